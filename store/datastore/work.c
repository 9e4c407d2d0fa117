/* The half of datastore.h that runs work in transactions, starts it over, and stores what it has
 * left for sets/. */
#include "store/data/column.h"
#include "store/datastore/datastore.h"
#include "store/datastore/internal.h"
#include "store/sets/entity_set.h"

static const struct view_hooks view_hooks = {
    .filter = row_filter_ask, .compute = getter_run, .rewrite = computed_filter};

/* In a task of its own, since the work's may have failed. */
static void renew_set(const struct datastore *datastore, const struct uuid *id)
{
    const struct database *database = datastore->actor->database;
    struct error error;
    struct task task;
    task_init(&task, &error, datastore->task->limits);
    if (!lease_renew(database->store, &task, LEASE_SET, id))
        database_log_and_forget(database, &task, "Cannot renew an entity set");
    task_end(&task);
}

/* sets/ is written after data/, so its failure undoes nothing there. False. */
static bool admit_commit(const struct datastore *datastore)
{
    return datastore->has_committed &&
           fail_at(datastore->task, "The changes were saved, but what followed has failed");
}

bool datastore_close(struct datastore *datastore, bool succeeded)
{
    for (size_t i = 0; succeeded && i < BUF_COUNT(&datastore->new_sets, struct new_set); i++)
        succeeded = entity_set_store(datastore->actor->database->store, datastore->task,
                                     &BUF_ITEMS(&datastore->new_sets, struct new_set)[i]) ||
                    admit_commit(datastore);
    for (size_t i = 0; i < BUF_COUNT(&datastore->used_sets, struct uuid); i++)
        renew_set(datastore, &BUF_ITEMS(&datastore->used_sets, struct uuid)[i]);
    return succeeded;
}

struct job {
    struct datastore *datastore;
    datastore_work *work;
    void *context;
    struct transaction transaction;
    int64_t deadline; /* from its first run */
    bool succeeded;
};

static enum ending run_job(struct txn *data, void *argument)
{
    struct job *job = argument;
    struct datastore *datastore = job->datastore;
    struct transaction *transaction = &job->transaction;
    const struct database *database = datastore->actor->database;
    struct task *task = datastore->task;
    task_start_clock(task);
    job->deadline = task->deadline = job->deadline ? job->deadline : task->deadline;
    transaction->store = database->store;
    view_open(&transaction->view, data, &view_hooks, datastore);
    datastore->transaction = transaction;
    datastore->model = data->model;

    job->succeeded = job->work(datastore, job->context) && !task_failed(task) &&
                     (transaction->is_cancelled || columns_update(data));

    if (datastore->interpreter)
        database->hooks.finish(database->hooks.context, datastore);
    view_close(&transaction->view);
    txn_abort(transaction->sets);
    datastore->transaction = NULL;
    datastore->model = NULL;
    task->deadline = 0;
    return job->succeeded && !transaction->is_cancelled ? ENDING_COMMIT : ENDING_ROLLBACK;
}

static bool run_read(struct job *job, enum read_reach reach)
{
    struct datastore *datastore = job->datastore;
    struct store *store = datastore->actor->database->store;
    if (reach == READ_ENTITIES_AND_SETS &&
        !(job->transaction.sets = txn_begin_read(datastore->task, store->sets)))
        return false;
    struct txn *data = store_begin_read(store, datastore->task);
    if (data)
        run_job(data, job);
    txn_abort(data);
    txn_abort(job->transaction.sets);
    return job->succeeded;
}

/* Keeps what one run has done outside data/, or forgets it. */
static bool run_once(struct job *job, enum read_reach reach)
{
    struct datastore *datastore = job->datastore;
    const struct transaction *transaction = &job->transaction;
    struct actor *actor = datastore->actor, before = *actor;
    size_t sets_before = datastore->new_sets.len;
    bool succeeded =
        transaction->writes
            ? store_write(actor->database->store, datastore->task, run_job, job) && job->succeeded
            : run_read(job, reach);
    bool keeps = succeeded && !transaction->is_cancelled;
    datastore->has_committed |= (keeps && transaction->writes) || transaction->has_locked;
    if (!succeeded && transaction->has_locked)
        admit_commit(datastore);
    /* A set may hold entities that were rolled back, whose row ids others will get. */
    if (!keeps)
        datastore->new_sets.len = sets_before;
    if (actor->has_changed && (!keeps || transaction->forgets_session))
        *actor = before;
    return succeeded &&
           (!actor->has_changed || session_commit(actor, &before) || admit_commit(datastore));
}

static bool run(struct job *job, enum read_reach reach)
{
    struct datastore *datastore = job->datastore;
    if (datastore->transaction)
        return fail(datastore->task, ERR_SYSTEM, "Transactions do not nest");
    bool succeeded = run_once(job, reach);
    while (job->transaction.starts_over) {
        task_forget_error(datastore->task);
        datastore->log.lines.len = datastore->log.left_out = 0;
        job->transaction = (struct transaction){.writes = true};
        succeeded = hashing_catch_up(datastore) && run_once(job, reach);
    }
    if (datastore->log.lines.len || datastore->log.left_out)
        frames_flush_log(datastore);
    return succeeded;
}

bool datastore_read(struct datastore *datastore, enum read_reach reach, datastore_work *work,
                    void *context)
{
    return run(&(struct job){.datastore = datastore, .work = work, .context = context}, reach);
}

bool datastore_write(struct datastore *datastore, datastore_work *work, void *context)
{
    struct job job = {
        .datastore = datastore, .work = work, .context = context, .transaction.writes = true};
    return run(&job, READ_ENTITIES_AND_SETS);
}

bool datastore_read_or_write(struct datastore *datastore, datastore_work *work, void *context)
{
    struct job job = {.datastore = datastore,
                      .work = work,
                      .context = context,
                      .transaction.may_start_over = true};
    return run(&job, READ_ENTITIES_AND_SETS);
}
