/* What a datastore holds during a transaction, each part made when it is first needed. */
#include "store/data/column.h"
#include "store/data/writer.h"
#include "store/datastore/frame.h"
#include "store/datastore/internal.h"

struct dataclass_state *transaction_state(struct transaction *transaction,
                                          const struct dataclass *dataclass)
{
    const struct txn *data = transaction->view.txn;
    if (!transaction->states)
        transaction->states =
            NEW_ARRAY(txn_home(data), struct dataclass_state, data->model->dataclass_count);
    return transaction->states ? &transaction->states[dataclass - data->model->dataclasses] : NULL;
}

struct txn *transaction_sets(struct transaction *transaction)
{
    if (!transaction->sets)
        transaction->sets =
            txn_begin_read(txn_home(transaction->view.txn), transaction->store->sets);
    return transaction->sets;
}

bool transaction_start_over(struct transaction *transaction)
{
    transaction->starts_over = true;
    return fail(transaction->view.txn->task, ERR_BUSY, "The work starts over");
}

bool transaction_may_write(struct datastore *datastore)
{
    struct transaction *transaction = datastore->transaction;
    if (datastore->frame && datastore->frame->is_read_only)
        return fail(datastore->task, ERR_CODE, "Nothing can be saved or dropped " READ_ONLY_PLACES);
    if (transaction->writes)
        return true;
    return transaction->may_start_over
               ? transaction_start_over(transaction)
               : fail(datastore->task, ERR_SYSTEM, "A read cannot change or lock entities");
}

void transaction_note_change(struct transaction *transaction)
{
    transaction->changes++;
    view_refresh(&transaction->view);
}

/* The columns are brought up to date first, so that a rollback can simply forget the stale ones. */
static bool start_savepoints(struct transaction *transaction, struct undo *undo)
{
    struct txn *txn = transaction->view.txn;
    if (!undo || undo->has_savepoint)
        return true;
    transaction->changes++;
    undo->has_savepoint = start_savepoints(transaction, undo->outer) && columns_update(txn) &&
                          txn_start_savepoint(txn, &undo->savepoint);
    return undo->has_savepoint;
}

bool transaction_begin_change(struct transaction *transaction, const struct undo *own)
{
    return start_savepoints(transaction, own ? own->outer : transaction->undo);
}

void transaction_begin_undo(struct transaction *transaction, struct undo *undo)
{
    *undo = (struct undo){.outer = transaction->undo};
    transaction->undo = undo;
}

void transaction_end_undo(struct transaction *transaction, struct undo *undo)
{
    struct txn *txn = transaction->view.txn;
    bool keeps = !task_failed(txn->task);
    transaction->undo = undo->outer;
    if (!undo->has_savepoint)
        return;
    bool was_hard = task_failed_hard(txn->task);
    struct error refusal = *txn->task->error;
    task_forget_error(txn->task);
    txn_end_savepoint(txn, &undo->savepoint, keeps);
    if (!keeps)
        txn->stale_columns = NULL;
    for (size_t i = 0; !keeps && transaction->states && i < txn->model->dataclass_count &&
                       !task_failed(txn->task);
         i++)
        if (transaction->states[i].writer)
            writer_keep_numbers(transaction->states[i].writer);
    /* A hard failure is the cause of whatever has failed since. */
    if (!task_failed(txn->task) || was_hard)
        *txn->task->error = refusal;
    transaction_note_change(transaction);
}
