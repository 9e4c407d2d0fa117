/* The inner loop of a column scan. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Fills `count` words with a bit for each of 64 * `count` little-endian keys: whether it lies from
 * `low` to `low + width`. */
typedef void kernel(const char *keys, uint64_t low, uint64_t width, uint64_t *words, size_t count);

kernel kernel_portable;

/* The quickest that this processor can run. */
kernel *kernel_best(void);
