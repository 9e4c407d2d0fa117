/* Saves entities of one dataclass, one or millions.
 *
 * Rows and unique indexes are written at once. Everything else about new rows is derived in bulk
 * by writer_flush, which must come before any query, delete or commit. */
#pragma once

#include "store/data/row.h"

/* Lives in the transaction's task. Only one per dataclass may have unflushed rows. */
struct writer *writer_open(struct txn *txn, const struct dataclass *dataclass);

/* Fills sequences and generated UUIDs of a new entity, checks all constraints, and only then
 * writes: after a failure that is not task_failed_hard() the transaction may go on. A draft that
 * changes nothing is not written. Sets the draft's row, stamp and timestamp. The old bytes of a
 * changed picture or BLOB are removed; new ones are the caller's to write. `task` is for
 * temporaries, and shares the error of the transaction's task. */
bool writer_save(struct writer *writer, struct task *task, struct draft *draft);

bool writer_flush(struct writer *writer);
