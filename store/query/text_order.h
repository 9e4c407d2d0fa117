/* Puts the texts of a scan column in one order, across its chunks. */
#pragma once

#include "store/query/scan.h"

/* Of the distinct values of some rows, the `count` first ones in that direction. */
struct wanted {
    size_t count;
    bool descending;
};

struct text_order {
    struct rowlist firsts; /* for each text in rising order, the first row that has it */
    uint32_t **ranks;      /* by position of the chunk, and code: a position in `firsts` */
};

/* For a text that comes after all that are wanted. */
#define RANK_BEYOND UINT32_MAX

/* `firsts` has the wanted texts, and perhaps more after them, with gaps. */
bool text_order_of(struct txn *txn, struct task *task, const struct column *column,
                   struct wanted wanted, struct text_order *order);

static inline uint32_t text_order_rank(const struct text_order *order, const struct column *column,
                                       const struct chunk *chunk, uint32_t row)
{
    const uint32_t *ranks = order->ranks[chunk - column->chunks];
    return ranks ? ranks[chunk_code(chunk, row % CHUNK_ROWS)] : RANK_BEYOND;
}
