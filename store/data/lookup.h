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

/* Follows to-one relations from `row`. False if one leads nowhere, and on failure. */
bool lookup_through(struct txn *txn, struct task *task, const struct attribute *const *relations,
                    size_t count, struct row *row);

/* Fails with ERR_NO_ENTITY in the protocol's words. `key` is text. */
bool lookup_missing(struct task *task, const struct dataclass *dataclass, struct bytes key);

/* The fragment of a storage attribute or an alias. */
struct bytes lookup_value(struct txn *txn, struct task *task, const struct attribute *attribute,
                          const struct row *row);
