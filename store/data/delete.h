/* Deletes entities under the model's deletion control. No set is touched. */
#pragma once

#include "core/model/model.h"
#include "core/query/rowset.h"
#include "store/kv/kv.h"

/* Has the last word on each batch of rows that a delete would take, cascades included. */
struct delete_guard {
    bool (*allows)(void *context, const struct dataclass *dataclass, const rowset *rows);
    void *context;
};

/* The live `rows` and all that cascades from them, by the position of their dataclass, with NULL
 * for none. */
rowset **delete_reach(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                      const rowset *rows);

/* Deletes the live `rows` and all that cascades from them, or nothing: after a failure that is not
 * task_failed_hard() the transaction may go on. */
bool delete_rows(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                 const rowset *rows, const struct delete_guard *guard);
