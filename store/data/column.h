/* Scan columns: the value_key() of every row, for each scalar attribute.
 *
 *   key    dataclass (u16) | attribute (u16) | chunk (u32)
 *   value  448 keys (u64, little-endian), for the rows from 448 * chunk
 *
 * A chunk is written once its last row id has been given out, so most inserts write none; the keys
 * of the newest rows are computed when needed. Null and deleted rows have key 0, and a chunk of
 * only zeroes is not stored. */
#pragma once

#include "core/query/rowset.h"
#include "store/data/row.h"

enum { COLUMN_CHUNK_ROWS = 448, COLUMN_CHUNK_SIZE = 8 * COLUMN_CHUNK_ROWS };

static inline uint64_t column_key_in_chunk(const char *chunk, uint32_t row)
{
    return load_le64(chunk + 8 * (row % COLUMN_CHUNK_ROWS));
}

/* The number of chunks that are complete. */
static inline uint32_t column_sealed_chunks(uint32_t last_row)
{
    return (uint32_t)(((uint64_t)last_row + 1) / COLUMN_CHUNK_ROWS);
}

void column_chunk_key(struct key *key, const struct attribute *attribute, uint32_t chunk);

bool column_key_of(struct task *task, const struct attribute *attribute, struct bytes fragment,
                   uint64_t *key);

/* Writes the chunks `from` up to `to` of all columns, from the rows. */
bool columns_build(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                   uint32_t from, uint32_t to);

/* Follows a change to a stored row, and the deletion of rows. */
bool columns_update(struct txn *txn, struct task *task, const struct draft *draft,
                    uint32_t last_row);
bool columns_erase(struct txn *txn, const struct dataclass *dataclass, const rowset *rows);

/* A stored chunk; all zeroes if it is missing or on failure. */
const char *column_chunk(struct txn *txn, const struct attribute *attribute, uint32_t chunk);
