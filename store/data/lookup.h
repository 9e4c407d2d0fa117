/* Finds rows by the value of an indexed attribute. Keys and foreign keys compare exactly. */
#pragma once

#include "core/query/rowset.h"
#include "store/data/row.h"

/* The row with this key, or 0. */
uint32_t lookup_key(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                    struct bytes key);

/* The entity with this key. False if there is none, and on failure. */
bool lookup_row(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                struct bytes key, struct row *row);

/* Appends to `ids`, in rising order, the rows whose `foreign_key` is `key`. */
bool lookup_referrers(struct txn *txn, struct task *task, const struct attribute *foreign_key,
                      struct bytes key, struct buf *ids);

/* Another row than `except` that holds `value` in a unique attribute, or 0. Apart from the key,
 * unique text compares as in a query. */
uint32_t lookup_duplicate(struct txn *txn, struct task *task, const struct attribute *attribute,
                          struct bytes value, uint32_t except);
