/* Memory that is handed out piece by piece and freed all at once. A zeroed arena is empty.
 *
 * Under AddressSanitizer every piece is a malloc of its own, so that overruns are still seen. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What several arenas may hold together. */
struct arena_budget {
    uint64_t left;
    bool refused; /* the latest time that it was asked */
};

struct arena {
    struct arena_block *shared;  /* blocks that small pieces are cut from, newest first */
    struct arena_block *single;  /* blocks of one large piece each */
    size_t used;                 /* of the newest shared block */
    struct arena_budget *budget; /* optional */
};

/* Uninitialised and aligned for any type; NULL when memory or the budget is out. */
void *arena_alloc(struct arena *arena, size_t size);

/* Like realloc, for a piece of `size` bytes (NULL if 0). On failure the piece stays as it was. */
void *arena_grow(struct arena *arena, void *piece, size_t size, size_t new_size);

/* Takes every piece back, but keeps one block for the next use. */
void arena_rewind(struct arena *arena);

void arena_free(struct arena *arena);
