/* How far a log has come. Each environment that follows one keeps its mark in `meta`, written by
 * the same commit as the changes, and under a seal. */
#pragma once

#include "core/value/uuid.h"
#include "store/kv/kv.h"

/* Every key in `meta` that belongs to a cluster and not to the data starts so. */
#define CLUSTER_META "cluster_"

enum { MARK_SIZE = 40 };

struct mark {
    struct uuid origin; /* of the log, which has never had another */
    uint64_t position;  /* the number of entries so far */
    uint64_t size;      /* what they took together */
    uint64_t chain;     /* a hash of them all */
};

/* `stored` has room for MARK_SIZE bytes, and is returned. */
struct bytes mark_encode(char *stored, const struct mark *mark);
bool mark_decode(struct bytes stored, struct mark *mark);

/* Returns whether there is one. */
bool mark_get(struct txn *txn, struct mark *mark);
bool mark_put(struct txn *txn, const struct mark *mark);

/* Makes the environment one that follows no log. */
bool mark_erase(struct txn *txn);
