/* What etcd knows of a cluster, and of itself. */
#pragma once

#include "store/cluster/hosts.h"
#include "store/etcd/etcd.h"

struct cluster_status {
    struct etcd_member *members;
    size_t member_count;

    /* These need a quorum. */
    struct mark heads[ENV_KINDS], trimmed[ENV_KINDS];
    struct hosts hosts;
    uint32_t read_window_ms; /* as far as this copy knows */
};

/* The members are filled in even if it fails for the rest. */
bool cluster_get_status(struct cluster *cluster, struct task *task, struct cluster_status *status);
