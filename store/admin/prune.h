/* Forgets old deletions. Whoever has not heard of them by now must start over. */
#pragma once

#include "store/kv/kv.h"

struct pruning {
    uint64_t removed, kept;
};

/* Removes the deletions up to the first that was made after `time`. The caller commits. */
bool prune_deletions(struct txn *txn, int64_t time, struct pruning *pruning);
