#include "core/base/arena.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/base/bytes.h"

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define ARENA_DEBUG
#endif
#endif

#if defined(__SANITIZE_ADDRESS__) || defined(ARENA_DEBUG)
enum { LARGE_PIECE = 0 };
#else
enum { LARGE_PIECE = 4096 };
#endif

enum { BLOCK_SIZE = 16384, HUGE_PIECE = 32 << 20 };

struct arena_block {
    struct arena_block *next;
    size_t size;
    alignas(max_align_t) char data[];
};

/* As realloc, but never to a smaller size. */
static struct arena_block *resize(struct arena *arena, struct arena_block *block, size_t size)
{
    struct arena_budget *budget = arena->budget;
    size_t added = size - (block ? block->size : 0);
    if ((budget && (budget->refused = added > budget->left)) || size > SIZE_MAX / 2)
        return NULL;
    if (!(block = realloc(block, sizeof *block + size)))
        return NULL;
    block->size = size;
    if (budget)
        budget->left -= added;
    return block;
}

static void *add_block(struct arena *arena, struct arena_block **list, size_t size)
{
    struct arena_block *block = resize(arena, NULL, size);
    if (!block)
        return NULL;
    block->next = *list;
    *list = block;
    return block->data;
}

static void free_blocks(struct arena *arena, struct arena_block **list, bool keep_oldest)
{
    while (*list && (!keep_oldest || (*list)->next)) {
        struct arena_block *block = *list;
        *list = block->next;
        if (arena->budget)
            arena->budget->left += block->size;
        free(block);
    }
}

static bool is_large(size_t size)
{
    return size + 1 > LARGE_PIECE || size == SIZE_MAX;
}

/* Only a speed-up. malloc maps a piece this large anew each time, so each of its pages faults. */
static void *prefer_huge_pages(char *piece, size_t size)
{
    if (piece && size >= HUGE_PIECE) {
        size_t before = (uintptr_t)piece % (size_t)getpagesize();
        madvise(piece - before, before + size, MADV_HUGEPAGE);
    }
    return piece;
}

void *arena_alloc(struct arena *arena, size_t size)
{
    if (is_large(size))
        return prefer_huge_pages(add_block(arena, &arena->single, size), size);

    size = (size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    if (!arena->shared || size > BLOCK_SIZE - arena->used) {
        if (!add_block(arena, &arena->shared, BLOCK_SIZE))
            return NULL;
        arena->used = 0;
    }
    arena->used += size;
    return arena->shared->data + arena->used - size;
}

/* A growing piece is nearly always among the newest, so the search is short. */
static void *grow_single(struct arena *arena, const void *piece, size_t new_size)
{
    struct arena_block **link = &arena->single;
    while ((*link)->data != piece)
        link = &(*link)->next;

    struct arena_block *block = resize(arena, *link, MAX(new_size, (*link)->size));
    if (!block)
        return NULL;
    *link = block;
    return block->data;
}

void *arena_grow(struct arena *arena, void *piece, size_t size, size_t new_size)
{
    if (piece && is_large(size))
        return grow_single(arena, piece, new_size);

    void *larger = arena_alloc(arena, new_size);
    if (larger && piece)
        memcpy(larger, piece, size);
    return larger;
}

void arena_rewind(struct arena *arena)
{
    free_blocks(arena, &arena->single, false);
    /* The newest would keep malloc from returning the memory below it to the system. */
    free_blocks(arena, &arena->shared, true);
    arena->used = 0;
}

void arena_free(struct arena *arena)
{
    arena_rewind(arena);
    free_blocks(arena, &arena->shared, false);
}
