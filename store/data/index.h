/* Indexes. An entry is all key:
 *
 *   dataclass (u16) | index (u16) | a component for each attribute | row id (u32)
 *
 *   null     00
 *   number   01 | 8 bytes that keep its order
 *   text     01 | the folded text, with 00 as 01 01 and 01 as 01 02 | 00
 *
 * Text longer than the index's share of the key is cut, and ends in FF | a hash of it all | FF
 * instead. Such entries are in no useful order, and whoever finds one must check the row. The
 * primary key has index 0. */
#pragma once

#include "core/query/rowset.h"
#include "core/value/value.h"
#include "store/data/row.h"

enum { INDEX_HASH_SIZE = 5 }; /* with the FF after it */

void index_key_start(struct key *key, const struct index *index);

/* Adds a component. Returns false if it had to be cut. */
bool index_key_add(struct key *key, const struct index *index, const struct value *value);

/* The entry of a stored row. */
bool index_key_of_row(struct task *task, const struct index *index, const struct row *row,
                      struct key *key);

static inline uint32_t index_entry_row(struct bytes entry)
{
    return entry.len < 4 ? 0 : load_be32(entry.ptr + entry.len - 4);
}

/* Adds the entry of a new row, or follows a change to a stored one. */
bool index_update(struct cursor *entries, struct task *task, const struct index *index,
                  const struct draft *draft);

/* Adds or removes the entries of many stored rows, in the index's order. */
bool index_add_rows(struct txn *txn, struct task *task, const struct index *index,
                    const rowset *rows);
bool index_remove_rows(struct txn *txn, struct task *task, const struct index *index,
                       const rowset *rows);
