/* What the metrics say of a host in a cluster. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Sums over all processes of the host. */
enum cluster_count {
    COUNT_ETCD_CALLS,
    COUNT_ETCD_FAILURES,
    COUNT_CHECKS,
    COUNT_CHECK_WAIT_US,
    COUNT_TURNS,
    COUNT_TURN_WAIT_US,
    COUNT_UNKNOWN_OUTCOMES,
    COUNT_COPIES,
    CLUSTER_COUNTS
};

struct cluster_gauges {
    bool is_ready; /* the latest check has passed */
    uint64_t counts[CLUSTER_COUNTS];
    uint64_t data_position, sets_position;
    uint64_t data_lag, sets_lag; /* behind the latest that this host has heard of */
};
