/* Where a database stands in its archive. It is kept as the bookmark of data/, which is written by
 * the same commit as the changes, and is no part of what the hosts of a cluster share.
 *
 * A *history* is what one database writes. A restored or copied database has another one, which
 * branches off at the place that it has brought along. */
#pragma once

#include "store/log/mark.h"

struct place {
    struct mark mark; /* its origin is new after each gap */
    uint64_t history;
    int64_t began;   /* the time at which that began */
    int64_t time;    /* of the last frame, and no earlier than any before it */
    int64_t file;    /* the number of the file that has that frame */
    uint64_t size;   /* where the frame ends */
    uint64_t tail;   /* its checksum */
    uint64_t folder; /* a hash of the archive's path */
};

enum standing {
    PLACE_NONE,
    PLACE_STALE, /* something has been committed since, and was not archived */
    PLACE_CURRENT,
};

enum standing place_get(struct txn *txn, struct place *place);

/* NULL erases it. */
bool place_put(struct txn *txn, const struct place *place);
