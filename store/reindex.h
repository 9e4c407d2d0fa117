/* Rebuilds indexes and columns by this build's rules. `tell` hears how far that has come, a line at
 * a time, and may be NULL. */
#pragma once

#include "store/store.h"

/* Rebuilds all derived data from the rows. */
bool store_reindex(struct txn *txn, void (*tell)(const char *line));

/* What to do if a rebuild would shut out a process of an earlier release. */
enum older_process { OLDER_SHUT_OUT, OLDER_SPARED };

/* Rebuilds in a transaction of its own, unless all is current. Rows without checksums must first
 * agree with what was derived from them. Call it after store_open with STORE_WRITE. It does
 * nothing in a cluster. */
bool store_bring_up_to_date(struct store *store, struct task *task, enum older_process older,
                            void (*tell)(const char *line));
