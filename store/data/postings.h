/* Posting lists: the rows that have a term, in blocks that a save can rewrite cheaply.
 *
 *   key    term | the block's first row id (u32)
 *   value  its last row id (u32) | the step to each id after the first
 *
 * A step takes seven bits from each byte, the lowest first, and the top bit says that more follow.
 * The steps must add up to the last id, which shows damage. A block of one row has no value. */
#pragma once

#include "core/query/rowset.h"
#include "store/kv/kv.h"

enum { POSTING_BLOCK_SIZE = 384 }; /* the most bytes of steps */

struct posting_block {
    struct bytes term; /* in the map */
    size_t count;
    uint32_t ids[1 + POSTING_BLOCK_SIZE];
};

/* Reads the block that `cursor` stands on. Fails if it is damaged. */
bool postings_read(struct txn *txn, const struct cursor *cursor, struct posting_block *block);

/* `cursor` is any on the table of indexes. */
bool postings_have(struct txn *txn, struct cursor *cursor, struct bytes term, uint32_t row);

/* Adds `rows`, which rise, to a term's list, or removes them. */
bool postings_change(struct txn *txn, struct cursor *cursor, struct bytes term, struct rowlist rows,
                     bool add);

/* The same as adding, for a term that comes after all in its index. It fills the pages. */
bool postings_append(struct bulk_load *load, struct bytes term, struct rowlist rows);
