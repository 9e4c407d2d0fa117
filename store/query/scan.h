/* Reads a scan column chunk by chunk. For transactions that do not write meanwhile. */
#pragma once

#include "core/query/radix.h"
#include "store/data/column.h"

/* Of the rows `within`, or of all if that is NULL. */
struct scan *scan_open(struct txn *txn, struct task *task, const struct attribute *attribute,
                       const rowset *within);

/* The same without the rows that are in no sealed chunk yet, which `unsealed` is set to. A filter
 * reads those quicker than a chunk is made of them. Some may not exist. */
struct scan *scan_open_sealed(struct txn *txn, struct task *task, const struct attribute *attribute,
                              const rowset *within, rowset **unsealed);

/* The next chunk in which some of those have a value, with only them as its rows. False at the
 * end, on failure, and for a NULL scan. */
bool scan_next(struct scan *scan, struct chunk *chunk);

/* All that a scan gives, to look rows up in any order. */
struct column {
    struct chunk *chunks;
    size_t count;
    uint32_t *places; /* by chunk number: its position in `chunks`, from 1 */
    size_t place_count;
};

bool column_load(struct txn *txn, struct task *task, const struct attribute *attribute,
                 const rowset *within, struct column *column);

/* The chunk in which a row has a value, or NULL. */
static inline const struct chunk *column_find(const struct column *column, uint32_t row)
{
    uint32_t place = row / CHUNK_ROWS < column->place_count ? column->places[row / CHUNK_ROWS] : 0;
    const struct chunk *chunk = place ? &column->chunks[place - 1] : NULL;
    return chunk && mask_has(&chunk->rows, row % CHUNK_ROWS) ? chunk : NULL;
}
