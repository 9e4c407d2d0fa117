/* Which histories a recovery goes through. By default it follows the database that stood in the
 * snapshot's folder: through a restore in place, but never into a copy that was made beside it. */
#pragma once

#include "store/archive/files.h"

/* The first is the snapshot's, and each other one branches off from the one before it. */
struct lineage {
    const struct history **legs;
    size_t count;

    /* If set, it took the place of the last leg, and cannot be reached from the snapshot. */
    const struct history *usurper;
};

/* To the history `wanted`, or with 0 to the one that was in use at `time`. The snapshot stands in
 * `first`, at `position`. */
bool lineage_find(struct task *task, const struct histories *histories, const struct history *first,
                  uint64_t position, uint64_t wanted, int64_t time, struct lineage *lineage);

/* The opening that says where it branches off. NULL if it does not, or if that file is gone. */
const struct opening *history_branch(const struct history *history);
