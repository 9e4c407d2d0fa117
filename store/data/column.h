/* Scan columns: each attribute's values, apart from the rows. Pictures and BLOBs have none, and
 * objects have their signatures.
 *
 *   key    dataclass (u16) | attribute (u16) | chunk (u32)
 *   value  a chunk (chunk.h), for the rows from 448 * chunk
 *
 * A chunk is sealed, and written, once its last row id has been given out. So most inserts write
 * none, and the newest chunk is made from the rows when needed. One without values is not stored.
 */
#pragma once

#include "store/data/chunk.h"
#include "store/data/signature.h"

/* The number of chunks that are complete. */
static inline uint32_t column_sealed_chunks(uint32_t last_row)
{
    return (uint32_t)(((uint64_t)last_row + 1) / CHUNK_ROWS);
}

void column_chunk_key(struct key *key, const struct attribute *attribute, uint32_t number);

/* As chunk_decode, with its failure reported. An absent value gives no rows. */
bool column_decode(struct txn *txn, struct bytes stored, struct chunk *chunk);

/* A sealed chunk, valid until the transaction writes. */
bool column_get(struct txn *txn, const struct attribute *attribute, uint32_t number,
                struct chunk *chunk);

/* What would be stored for a chunk if it had only the `wanted` rows, in `task`. */
bool column_compute(struct txn *txn, struct task *task, const struct attribute *attribute,
                    uint32_t number, const struct mask *wanted, struct bytes *stored);

/* Whether a chunk has that signature_or_value() for a row, as far as it keeps the value. */
bool column_agrees(const struct chunk *chunk, uint32_t row, const struct value *value);

/* Writes the chunks `from` up to `to` of all columns, from the rows. */
bool columns_build(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                   uint32_t from, uint32_t to);

/* Changes to stored rows are only noted at first, so that each chunk is rewritten once for all of
 * them. Until columns_update, which must come before the commit, the stale chunks are made from
 * the rows like the newest. column_stale_rows is NULL if there are none. */
bool columns_note_changes(struct txn *txn, const struct draft *draft);
const rowset *column_stale_rows(const struct txn *txn, const struct attribute *attribute);
bool columns_update(struct txn *txn);

/* Follows the deletion of rows. */
bool columns_erase(struct txn *txn, const struct dataclass *dataclass, const rowset *rows);
