/* The chores that checksums bring: giving them to what the first release stored, and getting rid
 * of rows that fail them. */
#pragma once

#include "store/store.h"

/* Gives checksums to all rows, pictures, BLOBs and entity sets that lack them, as they stand. So
 * verify the store first. It commits data/ and then sets/. Fails with ERR_BUSY while a process of
 * the first release has the store open. */
bool checksums_add(struct task *task, struct store *store);

/* Whether any row lacks a checksum. */
bool checksums_find_unchecked_row(struct task *task, struct store *store, bool *found);

/* Removes the rows that fail their checksums or cannot be decoded, with their pictures and BLOBs,
 * and counts them. The caller then rebuilds what is derived. */
bool checksums_drop_failing_rows(struct txn *txn, uint64_t *count);
