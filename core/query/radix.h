/* Stable sorting by 8-byte keys. */
#pragma once

#include "core/base/bytes.h"

struct __attribute__((packed, aligned(4))) keyed {
    uint64_t key;
    uint32_t item;
};

/* `spare` has room for `count` items. */
void radix_sort(struct keyed *items, struct keyed *spare, size_t count);

/* Sorts by the bytes that `bytes_of_item` gives, eight at a time, and overwrites the keys. None may
 * be the start of another, and they must be short: it recurses for each eight. */
typedef struct bytes radix_bytes(const void *context, uint32_t item);
void radix_sort_bytes(struct keyed *items, struct keyed *spare, size_t count,
                      radix_bytes *bytes_of_item, const void *context);

/* Keeps at least the `wanted` items with the lowest keys, and all that tie with them, ties in their
 * order. Returns how many it kept. */
size_t radix_keep_lowest(struct keyed *items, struct keyed *spare, size_t count, size_t wanted);

/* Where the run of equal keys that begins at `start` ends. */
static inline size_t radix_run_end(const struct keyed *items, size_t count, size_t start)
{
    size_t end = start + 1;
    while (end < count && items[end].key == items[start].key)
        end++;
    return end;
}
