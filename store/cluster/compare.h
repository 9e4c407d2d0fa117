/* Compares the copies of all running hosts at one position. The asker holds both turns until each
 * has begun a snapshot, which takes a fraction of a second, and then they all hash their tables. */
#pragma once

#include "store/kv/kv.h"

struct cluster;
struct etcd_item;

struct digest {
    struct bytes host;
    bool is_known;    /* the host has answered */
    bool is_outvoted; /* most hosts agree on another, so it has been told to stop serving */
    uint64_t tables[TABLE_COUNT];
};

struct comparison {
    uint64_t positions[ENV_KINDS];
    struct digest *digests; /* this host's first */
    size_t count;
    bool has_majority; /* of all hosts, also those that have not answered */
};

bool compare_copies(struct cluster *cluster, struct task *task, struct comparison *comparison);

/* The same for a host that has met a value which differs from its writer's. Without a majority this
 * host stops. Returns false, without a failure, if too few have answered to settle it. */
bool compare_settle_doubt(struct cluster *cluster, struct task *task);

/* The other hosts' part, for any item under ERRANDS. `answered` is the revision of the latest
 * comparison that this host has taken part in. */
bool compare_run_errand(struct cluster *cluster, struct task *task, const struct etcd_item *errand,
                        int64_t *answered);

#define STOP_ERRANDS "errands/stop/"
#define DIGESTS "digests/"
