#include "store/data/stamps.h"

#include <stdio.h>

#define NEXT BYTES("global_stamp")
#define PRUNED BYTES("pruned_stamp")

struct reset_key {
    char text[sizeof "reset_stamp_65535"];
};

static struct bytes reset_key(struct reset_key *key, const struct dataclass *dataclass)
{
    snprintf(key->text, sizeof key->text, "reset_stamp_%u", dataclass->number);
    return bytes_of(key->text);
}

static int64_t get(struct txn *txn, struct bytes key)
{
    struct bytes stored = txn_get(txn, TABLE_META, key);
    if (stored.len == 8 && load_le64(stored.ptr) < INT64_MAX / 2)
        return (int64_t)load_le64(stored.ptr);
    if (stored.ptr)
        txn_report_damage(txn, "a global stamp in meta is malformed");
    return 0;
}

static bool put(struct txn *txn, struct bytes key, int64_t stamp)
{
    return txn_put_number(txn, TABLE_META, key, (uint64_t)stamp);
}

int64_t stamps_next(struct txn *txn)
{
    int64_t next = get(txn, NEXT);
    return next ? next : FIRST_STAMP;
}

bool stamps_put_next(struct txn *txn, int64_t next)
{
    return put(txn, NEXT, next);
}

int64_t stamps_pruned(struct txn *txn)
{
    return get(txn, PRUNED);
}

bool stamps_put_pruned(struct txn *txn, int64_t stamp)
{
    return put(txn, PRUNED, stamp);
}

int64_t stamps_reset_of(struct txn *txn, const struct dataclass *dataclass)
{
    struct reset_key key;
    return get(txn, reset_key(&key, dataclass));
}

bool stamps_reset(struct txn *txn, const struct dataclass *dataclass)
{
    struct reset_key key;
    int64_t stamp = stamps_next(txn);
    return put(txn, reset_key(&key, dataclass), stamp) && stamps_put_next(txn, stamp + 1);
}

bool stamps_erase_reset(struct txn *txn, const struct dataclass *dataclass)
{
    struct reset_key key;
    return txn_delete(txn, TABLE_META, reset_key(&key, dataclass));
}
