/* A chunk of a scan column while it is made or changed. */
#pragma once

#include "store/data/chunk.h"

/* Large, so it is meant to be reused. Its texts live in `task`. */
struct chunk_draft {
    struct txn *txn;
    struct task *task;
    struct chunk chunk;          /* only its attribute, first row and rows are used */
    uint64_t values[CHUNK_ROWS]; /* by slot: a value_key(), or a position in `texts` */

    size_t text_count;
    struct beginning texts[CHUNK_ROWS]; /* distinct, in order, and each some row's */
};

/* Starts with the values that the rows of a chunk have. */
bool chunk_draft_copy(struct chunk_draft *draft, const struct chunk *chunk);

/* Starts with the values of `count` rows, which are in the `empty` chunk. */
bool chunk_draft_read(struct chunk_draft *draft, const struct chunk *empty, const struct row *rows,
                      size_t count);

/* Adds the value of a row that has none yet. The other rows may be read for that. */
bool chunk_draft_add(struct chunk_draft *draft, size_t slot, struct bytes fragment);

/* Fills a page, and returns the size: 0 if no row has a value. */
size_t chunk_draft_encode(const struct chunk_draft *draft, char *page);
