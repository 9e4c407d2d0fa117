/* Finds an attribute's lowest or highest distinct values by its scan column. */
#pragma once

#include "store/query/text_order.h"

/* For each wanted value among `rows`, not counting null, the first row that has it. They are in
 * the wanted order, and in `task`. */
bool top_k_rows(struct txn *txn, struct task *task, const struct attribute *attribute,
                const rowset *rows, struct wanted wanted, struct rowlist *firsts);
