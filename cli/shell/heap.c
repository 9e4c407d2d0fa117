#include "cli/shell/heap.h"

#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "core/base/bytes.h"

enum {
    HUGE_PAGE_SIZE = 2 << 20,
    LEAST_WORTHWHILE = 64 << 20,
    MOST_RESERVED = 1 << 30,
    DEFAULT_MMAP_MAX = 65536,
};

void heap_expect(size_t size)
{
    if (size < LEAST_WORTHWHILE)
        return;
    size = MIN(size, (size_t)MOST_RESERVED);

    /* The block has to come from the heap itself, and to stay there once it is freed. */
    mallopt(M_TRIM_THRESHOLD, -1);
    mallopt(M_MMAP_MAX, 0);
    char *block = malloc(size);
    mallopt(M_MMAP_MAX, DEFAULT_MMAP_MAX);
    if (block)
        madvise(block + (HUGE_PAGE_SIZE - (uintptr_t)block % HUGE_PAGE_SIZE), size - HUGE_PAGE_SIZE,
                MADV_HUGEPAGE);
    free(block);
}
