/* Gives back the memory that LMDB keeps after a large write. It does not tell how much that is, so
 * the heap is watched instead. */
#include <malloc.h>

#include "store/store.h"

/* A run of large writes has a use for the pages, and each reopening empties the map. */
enum { TOLERATED_SIZE = 16 << 20, TOLERATED_CALLS = 5 };

static bool heap_has_grown(struct heap_watch *watch)
{
    size_t size = mallinfo2().uordblks;
    if (size < watch->least_size)
        watch->least_size = size;
    return size - watch->least_size > TOLERATED_SIZE;
}

void store_free_spare_pages(struct store *store)
{
    struct heap_watch *watch = &store->heap;
    watch->calls = heap_has_grown(watch) ? watch->calls + 1 : 0;
    /* What remains after both is not LMDB's, and is the new measure. */
    if (watch->calls >= TOLERATED_CALLS && env_free_spare_pages(store->sets) &&
        heap_has_grown(watch) && env_free_spare_pages(store->data))
        *watch = (struct heap_watch){.least_size = mallinfo2().uordblks};
}
