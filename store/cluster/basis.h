/* What tells whether a caller who was identified earlier would still be identified alike. In a
 * cluster, data/ counts the changes to its accounts, and sets/ those to its logins. */
#pragma once

#include "store/kv/kv.h"

/* Does nothing on a single host. */
bool basis_note_change(struct txn *txn);

uint64_t basis_count(struct txn *txn);
