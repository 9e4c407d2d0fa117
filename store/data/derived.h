/* What is derived from the rows of a dataclass: live bitmap, count, columns and indexes. */
#pragma once

#include "store/data/progress.h"
#include "store/data/row.h"

/* Raise it when the layout of any of them changes. */
enum { DERIVED_VERSION = 2 };

/* Derives it all anew, and moves sequences past the stored values. Checks no constraint.
 * `progress` may be NULL; it advances by derived_rebuild_work in all. */
bool derived_rebuild(struct txn *txn, const struct dataclass *dataclass, struct progress *progress);
uint64_t derived_rebuild_work(struct txn *txn, const struct dataclass *dataclass);

/* For a row without a checksum, what was derived from it is the only witness of damage. Call this
 * before such a row gets one, or the witness is replaced. It fails as damage if they differ. */
bool derived_confirm(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                     const struct row *row);

/* Removes a dataclass's rows, media, counters and all that is derived. */
bool dataclass_erase(struct txn *txn, const struct dataclass *dataclass);
