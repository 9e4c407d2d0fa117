/* What a datastore holds during a transaction, each part made when it is first needed. */
#include "store/datastore/internal.h"

struct dataclass_state *transaction_state(struct transaction *transaction,
                                          const struct dataclass *dataclass)
{
    const struct txn *data = transaction->view.txn;
    if (!transaction->states)
        transaction->states =
            NEW_ARRAY(data->task, struct dataclass_state, data->model->dataclass_count);
    return transaction->states ? &transaction->states[dataclass - data->model->dataclasses] : NULL;
}

struct txn *transaction_sets(struct transaction *transaction)
{
    if (!transaction->sets)
        transaction->sets = txn_begin_read(transaction->view.txn->task, transaction->store->sets);
    return transaction->sets;
}

bool transaction_may_write(const struct transaction *transaction)
{
    return transaction->writes ||
           fail(transaction->view.txn->task, ERR_SYSTEM, "A read cannot change or lock entities");
}

void transaction_note_change(struct transaction *transaction)
{
    transaction->changes++;
    view_refresh(&transaction->view);
}
