#include "store/kv/hash.h"

#include <xxhash.h>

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

uint64_t hash_of(struct bytes value, uint64_t seed)
{
    return value.len > LONGEST_SHORT_INPUT && XXH3_64bits_withSeed_dispatch
               ? hash_widely(value, seed)
               : XXH3_64bits_withSeed(value.ptr, value.len, seed);
}
