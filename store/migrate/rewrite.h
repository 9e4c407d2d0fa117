/* Brings the rows of one dataclass in line with its plan. */
#pragma once

#include "store/kv/kv.h"
#include "store/migrate/plan.h"

/* Touches no row, and rebuilds nothing, unless the change calls for it. Adds a line to `losses` for
 * each attribute that loses values, and tells whether any row has changed. */
bool rewrite_class(struct txn *txn, const struct class_plan *plan, struct buf *losses,
                   bool *has_written);
