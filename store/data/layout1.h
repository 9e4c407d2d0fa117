/* Reads indexes and columns as the first release laid them out. Its rows have no checksums, so
 * these are the only witness of damage to them. It shares no code with the present layout, and
 * never changes. */
#pragma once

#include "store/data/row.h"

/* Whether the row has its entry in each index, and no column holds another value for it. */
bool layout1_confirms(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                      const struct row *row);
