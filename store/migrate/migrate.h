/* Changes the model of a database, and its rows with it, in one transaction.
 *
 * Dataclasses and attributes are matched by name, or by "renamedFrom"; the numbers in the wanted
 * model do not count. What is matched keeps its number, and rows keep their ids, stamps and
 * timestamps, so entity sets keep working. */
#pragma once

#include "store/kv/kv.h"
#include "store/migrate/plan.h"

struct migration {
    struct plan plan;
    struct buf changes; /* a line for each; empty if the model is the same */
    struct buf losses;  /* a line for each way in which data is lost or changes its meaning */
};

/* Makes the change in `txn`, losses included: the caller decides whether to commit. Fails if the
 * data cannot meet the new model's constraints. `wanted` is renumbered. */
bool migrate(struct txn *txn, struct model *wanted, struct migration *migration);
