/* Rows: the truth about entities.
 *
 *   key    dataclass (u16) | row id (u32), big-endian
 *   value  stamp (u32) | timestamp (i64) | slots (u16) | each slot's end | fragments | checksum
 *
 * Numbers in the value are little-endian. Ends are u16, or u32 if the top bit of `slots` is set.
 * Slot n - 1 holds attribute number n; an empty or missing slot is null. The checksum's seed is the
 * key, as a number. Rows of the first release have none. */
#pragma once

#include "core/model/draft.h"
#include "core/model/row.h"
#include "store/kv/kv.h"

/* What is left of a damaged row, as far as it can be read. */
enum row_state { ROW_SOUND, ROW_ALTERED, ROW_UNREADABLE };

/* Checks the checksum, and all bounds so that row_value need not. Every row is read by it. */
enum row_state row_decode(const struct dataclass *dataclass, uint32_t id, struct bytes stored,
                          struct row *row);

/* False for a deleted row, and on failure. */
bool row_get(struct txn *txn, const struct dataclass *dataclass, uint32_t id, struct row *row);

/* Reads many rows, quickest in rising order. */
struct row_reader {
    const struct dataclass *dataclass;
    struct cursor *cursor;
    uint32_t at; /* the row that the cursor stands on, or 0 */
};

struct row_reader row_reader_open(struct txn *txn, const struct dataclass *dataclass);
void row_reader_close(struct row_reader *reader);
bool row_read(struct row_reader *reader, uint32_t id, struct row *row);

/* The first row after `id`:  for (row.id = 0; row_read_after(&reader, row.id, &row);) */
bool row_read_after(struct row_reader *reader, uint32_t id, struct row *row);

/* A copy of the row to change and save. */
struct draft *row_draft(struct task *task, const struct dataclass *dataclass,
                        const struct row *row);

/* The reverse: gives `row` a copy of the draft's values, in `task`, and leaves the rest of it. */
bool row_show_draft(struct task *task, const struct draft *draft, struct row *row);

/* Writes the draft as it stands, and nothing derived from it: see writer.h for saving. */
bool row_put(struct row_reader *place, struct task *task, const struct draft *draft);

/* The same for rows that follow all others of their dataclass, so that they fill their pages. Until
 * row_append_end, rows may be read only by row_get. */
struct row_appender {
    struct key prefix;
    struct bulk_load load;
};

void row_append_start(struct row_appender *appender, struct txn *txn,
                      const struct dataclass *dataclass);
bool row_append(struct row_appender *appender, struct task *task, const struct draft *draft);
bool row_append_end(struct row_appender *appender);

/* Writes a row that another transaction has read, with a checksum. */
bool row_put_checked(struct row_reader *place, struct task *task, const struct row *row);

void row_key(struct key *key, const struct dataclass *dataclass, uint32_t id);
