/* Saves entities of one dataclass, one or millions.
 *
 * Rows and unique indexes are written at once. Everything else about new rows is derived in bulk
 * by writer_flush, which must come before any query, delete or commit, and before another writer
 * of a tracked dataclass saves. A commit also needs columns_update. */
#pragma once

#include "store/data/row.h"

/* Lives in the transaction's task. Only one per dataclass may have unflushed rows. */
struct writer *writer_open(struct txn *txn, const struct dataclass *dataclass);

/* The same in another task, which shares the error of the transaction's. */
struct writer *writer_open_in(struct task *home, struct txn *txn,
                              const struct dataclass *dataclass);

/* A writer for an import. It fills the pages of the rows, and leaves unique indexes to writer_flush
 * too. Until then, find rows only by writer_lookup and read them only by row_get. */
struct writer *writer_open_for_many(struct txn *txn, const struct dataclass *dataclass);

/* As lookup_duplicate, and also among the rows that are not yet flushed. */
uint32_t writer_lookup(struct writer *writer, struct task *task, const struct attribute *attribute,
                       struct bytes value, uint32_t except);

/* Fills sequences and generated UUIDs of a new entity, checks all constraints, and only then
 * writes: after a failure that is not task_failed_hard() the transaction may go on. A draft that
 * changes nothing is not written. Sets the draft's row, stamps and timestamp. The old bytes of a
 * changed picture or BLOB are removed; new ones are the caller's to write. `task` is for
 * temporaries, and shares the error of the transaction's task. */
bool writer_save(struct writer *writer, struct task *task, struct draft *draft);

bool writer_flush(struct writer *writer);

/* After a rollback to a savepoint: uses up the row ids and sequence numbers that the undone saves
 * had taken, so that whatever still names one of those entities finds no other in its place. */
bool writer_keep_numbers(struct writer *writer);
