/* Follows a to-one relation from many rows at once. */
#pragma once

#include "core/model/model.h"
#include "core/query/rowset.h"
#include "store/kv/kv.h"

/* Replaces each row id by that of its related entity: 0 if there is none, or if the row is gone. */
bool parents_find(struct txn *txn, struct task *task, const struct attribute *relation,
                  struct rowlist rows);

/* The rows whose relation leads nowhere, at the cost of two seeks for each distinct foreign key.
 * That must not be of TYPE_STRING. */
rowset *parents_missing(struct txn *txn, struct task *task, const struct attribute *relation);
