#include "store/data/counters.h"

static uint64_t get(struct txn *txn, const struct dataclass *dataclass, uint16_t number)
{
    struct key key;
    key_start(&key, dataclass->number);
    key_add16(&key, number);
    struct bytes stored = txn_get(txn, TABLE_COUNTERS, key_bytes(&key));
    if (stored.ptr && stored.len != 8)
        txn_damaged(txn, "a counter has the wrong size");
    return stored.len == 8 ? load_le64(stored.ptr) : 0;
}

static bool put(struct txn *txn, const struct dataclass *dataclass, uint16_t number, uint64_t value)
{
    struct key key;
    key_start(&key, dataclass->number);
    key_add16(&key, number);
    return txn_put_number(txn, TABLE_COUNTERS, key_bytes(&key), value);
}

struct counters counters_get(struct txn *txn, const struct dataclass *dataclass)
{
    uint64_t both = get(txn, dataclass, 0);
    return (struct counters){(uint32_t)both, (uint32_t)(both >> 32)};
}

bool counters_put(struct txn *txn, const struct dataclass *dataclass, struct counters counters)
{
    return put(txn, dataclass, 0, (uint64_t)counters.live << 32 | counters.last_row);
}

int64_t sequence_get(struct txn *txn, const struct attribute *attribute)
{
    return (int64_t)get(txn, attribute->owner, attribute->number);
}

bool sequence_put(struct txn *txn, const struct attribute *attribute, int64_t last)
{
    return put(txn, attribute->owner, attribute->number, (uint64_t)last);
}

bool sequence_erase(struct txn *txn, const struct attribute *attribute)
{
    struct key key;
    key_start(&key, attribute->owner->number);
    key_add16(&key, attribute->number);
    return txn_delete(txn, TABLE_COUNTERS, key_bytes(&key));
}

bool counter_is_wellformed(const struct model *model, struct bytes key, struct bytes value)
{
    const struct dataclass *dataclass =
        key.len == 4 && value.len == 8 ? model_dataclass_numbered(model, load_be16(key.ptr)) : NULL;
    if (!dataclass)
        return false;
    uint16_t number = load_be16(key.ptr + 2);
    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute->autosequence && attribute->number == number)
            return true;
    return number == 0;
}

bool counters_drop_malformed(struct txn *txn)
{
    struct cursor *cursor = cursor_open(txn, TABLE_COUNTERS);
    struct key key = {0};
    for (bool found = cursor_seek(cursor, NO_BYTES); found;) {
        key.len = 0;
        key_add(&key, cursor->key.ptr, cursor->key.len);
        found = counter_is_wellformed(txn->model, cursor->key, cursor->value)
                    ? cursor_next(cursor)
                    : txn_delete(txn, TABLE_COUNTERS, key_bytes(&key)) &&
                          cursor_seek(cursor, key_bytes(&key));
    }
    cursor_close(cursor);
    return !txn->failed;
}
