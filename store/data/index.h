/* Indexes. An entry is all key:
 *
 *   dataclass (u16) | index (u16) | a component for each attribute | row id (u32)
 *
 *   null     00
 *   integer  80 + n, or 7F - n if it is negative | its low n bytes, as few as will do
 *   day      its number, as an integer | 01
 *   real     8 bytes that keep its order; after 01 or FE if they start at or beyond that
 *   UUID     01 | its 16 bytes | 01
 *   text     01 | the folded text, with 00 as 01 01 and 01 as 01 02 | 00
 *
 * Text longer than the index's share of the key is cut, and ends in FF | a hash of it all | FF
 * instead. Such entries are in no useful order, and whoever finds one must check the row. The
 * primary key has index 0. */
#pragma once

#include "core/query/rowset.h"
#include "core/value/value.h"
#include "store/data/row.h"

enum {
    INDEX_PREFIX_SIZE = 4,
    INDEX_ROW_SIZE = 4,
    INDEX_HASH_SIZE = 5, /* with the FF after it */
};

/* The first byte of a component. Those of all other values lie between the last two. */
enum { INDEX_TAG_NULL = 0x00, INDEX_TAG_LOWEST = 0x01, INDEX_TAG_HIGHEST = 0xFE };

void index_key_start(struct key *key, const struct index *index);

/* Adds the component for the attribute at `position`. Returns false if it had to be cut. */
bool index_key_add(struct key *key, const struct index *index, size_t position,
                   const struct value *value);

/* The entry of a stored row. */
bool index_key_of_row(struct task *task, const struct index *index, const struct row *row,
                      struct key *key);

static inline uint32_t index_entry_row(struct bytes entry)
{
    return entry.len < 4 ? 0 : load_be32(entry.ptr + entry.len - 4);
}

/* Absent if the entry is too short to be one. */
static inline struct bytes index_entry_components(struct bytes entry)
{
    return entry.len < INDEX_PREFIX_SIZE + INDEX_ROW_SIZE
               ? NO_BYTES
               : bytes_slice(entry, INDEX_PREFIX_SIZE, entry.len - INDEX_ROW_SIZE);
}

/* Of an index on one integer that is not negative. */
static inline int64_t index_entry_natural(struct bytes entry)
{
    struct bytes component = index_entry_components(entry);
    uint64_t number = 0;
    for (size_t i = 1; i < component.len; i++)
        number = number << 8 | (unsigned char)component.ptr[i];
    return (int64_t)number;
}

/* Whether its first component is. */
static inline bool index_entry_is_null(struct bytes entry)
{
    return entry.len <= INDEX_PREFIX_SIZE || entry.ptr[INDEX_PREFIX_SIZE] == INDEX_TAG_NULL;
}

/* What an entry of the key's index tells of the key, for a message. NULL if nothing. */
const char *index_describe_key(struct task *task, const struct index *index, struct bytes entry);

/* Adds the entry of a new row, or follows a change to a stored one. */
bool index_update(struct cursor *entries, struct task *task, const struct index *index,
                  const struct draft *draft);

/* Adds the entries of many stored rows to one index. */
bool index_add_rows(struct txn *txn, struct task *task, const struct index *index,
                    const rowset *rows);

/* The same for all indexes of a dataclass, or all that are not unique, and the reverse. */
bool indexes_add_rows(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                      const rowset *rows, bool with_unique);
bool indexes_remove_rows(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                         const rowset *rows);
