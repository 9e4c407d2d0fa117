#include "store/kv/checksum.h"

#include "store/kv/hash.h"
#include "store/kv/internal.h"

#define SWITCH BYTES("checksums")

bool checksums_are_on(struct txn *txn)
{
    if (!txn->has_checksums)
        txn->has_checksums = txn_get(txn, txn->env->first_table, SWITCH).ptr != NULL;
    return txn->has_checksums;
}

bool checksums_turn_on(struct txn *txn)
{
    return txn_put(txn, txn->env->first_table, SWITCH, BYTES("XXH3"));
}

uint32_t checksum_of(struct bytes value, uint64_t seed)
{
    return (uint32_t)hash_of(value, seed) | UINT32_C(1) << 31;
}

static enum table table_beside(const struct txn *txn)
{
    return txn->env->kind == ENV_DATA ? TABLE_CHECKSUMS : TABLE_SETS_CHECKSUMS;
}

bool checksum_put_beside(struct txn *txn, struct bytes key, struct bytes value, uint64_t seed)
{
    if (!checksums_are_on(txn))
        return !txn->failed;
    char stored[CHECKSUM_SIZE];
    store_le32(stored, checksum_of(value, seed));
    return txn_put(txn, table_beside(txn), key, (struct bytes){stored, sizeof stored});
}

enum check checksum_check_beside(struct txn *txn, struct bytes key, struct bytes value,
                                 uint64_t seed)
{
    struct bytes stored = txn_get(txn, table_beside(txn), key);
    if (!stored.ptr)
        return txn->failed ? CHECK_FAILED : CHECK_ABSENT;
    bool agrees = stored.len == CHECKSUM_SIZE && load_le32(stored.ptr) == checksum_of(value, seed);
    return agrees ? CHECK_PASSED : CHECK_FAILED;
}
