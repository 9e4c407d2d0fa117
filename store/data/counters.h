/* A dataclass's counters.
 *
 *   dataclass (u16) | 0 (u16)          last row id (u32) | live rows (u32), little-endian
 *   dataclass (u16) | attribute (u16)  the last value of its sequence (i64)
 */
#pragma once

#include "core/model/model.h"
#include "store/kv/kv.h"

struct counters {
    uint32_t last_row; /* ids are never reused */
    uint32_t live;
};

/* Zeroes for a dataclass that never had a row, and on failure. */
struct counters counters_get(struct txn *txn, const struct dataclass *dataclass);
bool counters_put(struct txn *txn, const struct dataclass *dataclass, struct counters counters);

int64_t sequence_get(struct txn *txn, const struct attribute *attribute);
bool sequence_put(struct txn *txn, const struct attribute *attribute, int64_t last);
bool sequence_erase(struct txn *txn, const struct attribute *attribute);

/* Whether an entry has the right size, and is a counter or a sequence of the model. */
bool counter_is_wellformed(const struct model *model, struct bytes key, struct bytes value);
bool counters_drop_malformed(struct txn *txn);
