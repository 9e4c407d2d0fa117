/* The global stamps that `meta` keeps. Each change to a tracked entity takes the next one, in the
 * transaction that makes it, so their order is that of the commits. */
#pragma once

#include "core/model/model.h"
#include "store/kv/kv.h"

enum { FIRST_STAMP = 1 }; /* entities from before the tracking have 0 */

/* The counter: the stamp that the next change will take. It outlasts a pause in the tracking. */
int64_t stamps_next(struct txn *txn);
bool stamps_put_next(struct txn *txn, int64_t next);

/* The stamp of the latest deletion that has been pruned, or 0. */
int64_t stamps_pruned(struct txn *txn);
bool stamps_put_pruned(struct txn *txn, int64_t stamp);

/* A *reset* takes a stamp to say that any entity of the dataclass may have changed. The first gives
 * that of the latest, or 0. */
int64_t stamps_reset_of(struct txn *txn, const struct dataclass *dataclass);
bool stamps_reset(struct txn *txn, const struct dataclass *dataclass);
bool stamps_erase_reset(struct txn *txn, const struct dataclass *dataclass);
