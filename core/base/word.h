/* Eight bytes of text at a time, the first one lowest. Most values are so short that leaving a
 * loop over their bytes takes longer than the work in it. */
#pragma once

#include "core/base/bytes.h"

#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))
#define HIGH_BITS EACH_BYTE(0x80)

/* The start of `text`, with zeroes for any bytes that are missing. */
static inline uint64_t word_of(struct bytes text)
{
    if (text.len >= 8)
        return load_le64(text.ptr);
    if (text.len >= 4)
        return load_le32(text.ptr) | (uint64_t)load_le32(text.ptr + text.len - 4)
                                         << 8 * (text.len - 4);
    uint64_t word = 0;
    for (size_t i = 0; i < text.len; i++)
        word |= (uint64_t)(unsigned char)text.ptr[i] << 8 * i;
    return word;
}

/* These mark a byte by its high bit. Only the first mark is reliable. */
static inline uint64_t word_mark_below(uint64_t word, unsigned char limit)
{
    return (word - EACH_BYTE(limit)) & ~word & HIGH_BITS;
}

static inline uint64_t word_mark(uint64_t word, char c)
{
    return word_mark_below(word ^ EACH_BYTE((unsigned char)c), 1);
}

/* How many bytes come before the first mark. */
static inline size_t word_unmarked(uint64_t marks)
{
    return marks ? (size_t)__builtin_ctzll(marks) / 8 : 8;
}

/* Lowers the bytes that are ASCII, and spoils the others. */
static inline uint64_t word_lower(uint64_t word)
{
    uint64_t low = word & ~HIGH_BITS;
    uint64_t upper = (low + EACH_BYTE(0x80 - 'A')) & ~(low + EACH_BYTE(0x7F - 'Z')) & HIGH_BITS;
    return word | upper >> 2;
}

/* The length of the beginning that two texts share. */
static inline size_t bytes_common(struct bytes a, struct bytes b)
{
    size_t length = MIN(a.len, b.len), at = 0;
    for (; at + 8 <= length; at += 8) {
        uint64_t difference = load_le64(a.ptr + at) ^ load_le64(b.ptr + at);
        if (difference)
            return at + word_unmarked(difference);
    }
    uint64_t difference = word_of(bytes_slice(a, at, length)) ^ word_of(bytes_slice(b, at, length));
    return MIN(at + word_unmarked(difference), length);
}

/* A place among 2^`bits`, for a cache. It looks only at the first 8 bytes and the last 24. */
static inline size_t word_hash(struct bytes text, unsigned bits)
{
    const uint64_t odd = UINT64_C(0x9E3779B97F4A7C15);
    uint64_t hash = text.len ^ word_of(text);
    for (size_t back = 8; back <= 24 && back < text.len + 8 && text.len > 8; back += 8)
        hash = (hash ^ hash >> 32) * odd ^ load_le64(text.ptr + text.len - MIN(back, text.len));
    hash ^= hash >> 32;
    return (size_t)(hash * odd >> (64 - bits));
}

/* The bits of such a cache for `count` texts. */
static inline unsigned word_bits_for(size_t count, unsigned most)
{
    return MIN(64 - (unsigned)__builtin_clzll(count | 1), most);
}
