/* The rules by which indexes and columns were derived, and rebuilding them by this build's. */
#pragma once

#include "store/models.h"

bool store_derived_is_current(struct txn *txn);

/* Records that they follow this build's rules. */
bool store_mark_derived(struct txn *txn);

/* Rebuilds all derived data from the rows. */
bool store_reindex(struct txn *txn);

/* The same in a transaction of its own, unless they are current. */
bool store_bring_up_to_date(struct task *task, struct env *data, struct model_cache *models);
