/* The inner loop of a column scan. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Fills `count` words with a bit for each of 64 * `count` little-endian codes: whether it lies from
 * `low` to `low + span`, both of which a code can hold. */
typedef void kernel(const char *codes, uint64_t low, uint64_t span, uint64_t *words, size_t count);

/* For codes of 1, 2, 4 or 8 bytes: one that runs anywhere, and the quickest for this processor. */
kernel *kernel_portable(size_t size);
kernel *kernel_best(size_t size);
