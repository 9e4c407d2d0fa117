/* Checks a whole database, live or a snapshot, as of one moment. It writes nothing.
 *
 * Each table is read in key order, and a bit is kept for each row. */
#pragma once

#include "store/admin/verify/verdict.h"
#include "store/store.h"

/* Opens `dir` and fills `verdict`, in `task`. Damage is no failure: false means that the check
 * could not be made. */
bool verify(struct task *task, const char *dir, const struct settings *settings,
            struct verdict *verdict);

/* The same for a store that is open, or for the NULL of a failed open. */
bool verify_store(struct task *task, struct store *store, struct verdict *verdict);
