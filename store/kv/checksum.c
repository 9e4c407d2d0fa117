#include "store/kv/checksum.h"

#include <xxhash.h>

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

/* The same hash with the processor's widest vectors, which XXH3 uses past 240 bytes. It is three
 * times as quick on a page, but only some builds of the library have it. */
enum { LONGEST_SHORT_INPUT = 240 };
__attribute__((weak)) XXH64_hash_t XXH3_64bits_withSeed_dispatch(const void *input, size_t length,
                                                                 XXH64_hash_t seed);

/* That function leaves the upper halves of the vector registers in use, which makes the next plain
 * vector instruction take longer than the whole hash. */
#if defined(__x86_64__)
__attribute__((target("avx"), noinline)) static void clear_upper_halves(void)
{
    __builtin_ia32_vzeroupper();
}
#endif

static XXH64_hash_t hash_widely(struct bytes value, uint64_t seed)
{
    XXH64_hash_t hash = XXH3_64bits_withSeed_dispatch(value.ptr, value.len, seed);
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx"))
        clear_upper_halves();
#endif
    return hash;
}

uint32_t checksum_of(struct bytes value, uint64_t seed)
{
    XXH64_hash_t hash = value.len > LONGEST_SHORT_INPUT && XXH3_64bits_withSeed_dispatch
                            ? hash_widely(value, seed)
                            : XXH3_64bits_withSeed(value.ptr, value.len, seed);
    return (uint32_t)hash | UINT32_C(1) << 31;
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
