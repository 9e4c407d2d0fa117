#include "core/query/kernel.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include "core/base/bytes.h"

void kernel_portable(const char *keys, uint64_t low, uint64_t width, uint64_t *words, size_t count)
{
    for (size_t w = 0; w < count; w++) {
        uint64_t word = 0;
        for (size_t bit = 0; bit < 64; bit++, keys += 8)
            word |= (uint64_t)(load_le64(keys) - low <= width) << bit;
        words[w] = word;
    }
}

#if defined(__x86_64__)
/* AVX2 compares only signed numbers, so both sides are shifted by half their range. */
__attribute__((target("avx2"))) static void
kernel_avx2(const char *keys, uint64_t low, uint64_t width, uint64_t *words, size_t count)
{
    __m256i start = _mm256_set1_epi64x((long long)(low ^ UINT64_C(1) << 63));
    __m256i most = _mm256_set1_epi64x((long long)(width ^ UINT64_C(1) << 63));
    for (size_t w = 0; w < count; w++) {
        uint64_t outside = 0;
#pragma GCC unroll 16
        for (size_t bit = 0; bit < 64; bit += 4, keys += 32) {
            __m256i distance = _mm256_sub_epi64(_mm256_loadu_si256((const void *)keys), start);
            __m256d beyond = _mm256_castsi256_pd(_mm256_cmpgt_epi64(distance, most));
            outside |= (uint64_t)_mm256_movemask_pd(beyond) << bit;
        }
        words[w] = ~outside;
    }
}
#endif

kernel *kernel_best(void)
{
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2"))
        return kernel_avx2;
#endif
    return kernel_portable;
}
