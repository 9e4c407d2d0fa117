#include "core/query/kernel.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include "core/base/bytes.h"

/* A bit for each of 64 bytes that are 0 or 1. */
static uint64_t gather_bits(const uint8_t *flags)
{
    uint64_t word = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < 64; i += 8)
        word |= load_le64(flags + i) * UINT64_C(0x0102040810204080) >> 56 << i;
    return word;
}

static uint8_t load_le8(const char *from)
{
    return (uint8_t)*from;
}

/* Compilers vectorise the inner loop. */
#define DEFINE_KERNEL(bits)                                                                        \
    static void kernel_##bits(const char *codes, uint64_t low, uint64_t span, uint64_t *words,     \
                              size_t count)                                                        \
    {                                                                                              \
        for (size_t w = 0; w < count; w++, codes += 8 * (bits)) {                                  \
            uint8_t flags[64];                                                                     \
            for (size_t i = 0; i < 64; i++)                                                        \
                flags[i] = (uint##bits##_t)(load_le##bits(codes + i * ((bits) / 8)) -              \
                                            (uint##bits##_t)low) <= (uint##bits##_t)span;          \
            words[w] = gather_bits(flags);                                                         \
        }                                                                                          \
    }

DEFINE_KERNEL(8)
DEFINE_KERNEL(16)
DEFINE_KERNEL(32)
DEFINE_KERNEL(64)

kernel *kernel_portable(size_t size)
{
    return size == 1 ? kernel_8 : size == 2 ? kernel_16 : size == 4 ? kernel_32 : kernel_64;
}

#if defined(__x86_64__)
/* AVX2 compares only signed numbers, so both sides are shifted by half their range. */
__attribute__((target("avx2"))) static void
kernel_avx2(const char *codes, uint64_t low, uint64_t span, uint64_t *words, size_t count)
{
    __m256i start = _mm256_set1_epi64x((long long)(low ^ UINT64_C(1) << 63));
    __m256i most = _mm256_set1_epi64x((long long)(span ^ UINT64_C(1) << 63));
    for (size_t w = 0; w < count; w++) {
        uint64_t outside = 0;
#pragma GCC unroll 16
        for (size_t bit = 0; bit < 64; bit += 4, codes += 32) {
            __m256i distance = _mm256_sub_epi64(_mm256_loadu_si256((const void *)codes), start);
            __m256d beyond = _mm256_castsi256_pd(_mm256_cmpgt_epi64(distance, most));
            outside |= (uint64_t)_mm256_movemask_pd(beyond) << bit;
        }
        words[w] = ~outside;
    }
}
#endif

kernel *kernel_best(size_t size)
{
#if defined(__x86_64__)
    if (size == 8 && __builtin_cpu_supports("avx2"))
        return kernel_avx2;
#endif
    return kernel_portable(size);
}
