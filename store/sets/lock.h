/* Locks on entities, in the locks table of sets/.
 *
 *   key    dataclass (u16) | row id (u32), big-endian
 *   value  the id of the login that holds it
 *
 * An entry counts only while its login exists, so ending a login need not find its locks. A lock is
 * granted while holding the write lock of data/, and a save looks for locks only once it holds that
 * too: so every save either commits before the grant, or sees it. */
#pragma once

#include "core/query/rowset.h"
#include "store/sets/login.h"
#include "store/store.h"

/* False if the row is not locked, and on failure. */
bool lock_holder(struct txn *txn, const struct dataclass *dataclass, uint32_t row,
                 struct login *holder);

/* The locked rows of a dataclass, but for those of the login `except`, which may be NULL. */
rowset *lock_rows(struct txn *txn, const struct dataclass *dataclass, const struct uuid *except);

bool lock_put(struct txn *txn, const struct dataclass *dataclass, uint32_t row,
              const struct uuid *login);
bool lock_drop(struct txn *txn, const struct dataclass *dataclass, uint32_t row);

/* Looks at a bounded batch of entries, after those of the last call, and removes the ones whose
 * login or row has gone. */
bool lock_tidy(struct store *store, struct task *task);
