/* Crosses relations for many rows at once, by index unless they are computed. NULL is a failure. */
#pragma once

#include "store/data/view.h"

/* The rows of the relation's target that are related to some of `rows`. */
rowset *join_forward(struct txn *txn, struct task *task, const struct attribute *relation,
                     const rowset *rows);

/* The rows of the relation's owner that are related to some of `targets`. */
rowset *join_backward(struct txn *txn, struct task *task, const struct attribute *relation,
                      const rowset *targets);

/* For a to-one, the same within `rows`, at a cost that depends only on how many those are. */
rowset *join_keep(struct txn *txn, struct task *task, const struct attribute *relation,
                  const rowset *rows, const rowset *targets);

/* For a computed relation, whose getter runs for each of `rows`: as join_keep, or without `targets`
 * as join_forward. */
rowset *join_computed(struct view *view, struct task *task, const struct attribute *relation,
                      const rowset *rows, const rowset *targets);
