#include "store/datastore/datastore.h"

#include "store/data/column.h"
#include "store/datastore/internal.h"
#include "store/sets/entity_set.h"

struct datastore datastore_open(struct actor *actor)
{
    return (struct datastore){.actor = actor,
                              .task = actor->task,
                              .new_sets = buf_make(actor->task),
                              .used_sets = buf_make(actor->task)};
}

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

bool datastore_close(struct datastore *datastore, bool succeeded)
{
    for (size_t i = 0; succeeded && i < BUF_COUNT(&datastore->new_sets, struct new_set); i++)
        succeeded = entity_set_store(datastore->actor->database->store, datastore->task,
                                     &BUF_ITEMS(&datastore->new_sets, struct new_set)[i]);
    for (size_t i = 0; i < BUF_COUNT(&datastore->used_sets, struct uuid); i++)
        renew_set(datastore, &BUF_ITEMS(&datastore->used_sets, struct uuid)[i]);
    return succeeded;
}

static bool filter_rows(void *context, const struct dataclass *dataclass, const rowset **visible)
{
    struct datastore *datastore = context;
    const struct hooks *hooks = &datastore->actor->database->hooks;
    return hooks->row_filter(hooks->context, datastore, dataclass, visible);
}

struct job {
    struct datastore *datastore;
    datastore_work *work;
    void *context;
    struct transaction transaction;
    bool succeeded;
};

static enum ending run_job(struct txn *data, void *argument)
{
    struct job *job = argument;
    struct datastore *datastore = job->datastore;
    const struct database *database = datastore->actor->database;
    job->transaction.store = database->store;
    job->transaction.view =
        (struct view){.txn = data,
                      .row_filter = database->hooks.row_filter ? filter_rows : NULL,
                      .context = datastore};
    datastore->transaction = &job->transaction;
    datastore->model = data->model;
    task_start_clock(datastore->task);

    job->succeeded = job->work(datastore, job->context) && !task_failed(datastore->task) &&
                     (job->transaction.is_cancelled || columns_update(data));

    txn_abort(job->transaction.sets);
    datastore->transaction = NULL;
    datastore->model = NULL;
    datastore->task->deadline = 0;
    return job->succeeded && !job->transaction.is_cancelled ? ENDING_COMMIT : ENDING_ROLLBACK;
}

static bool check_idle(const struct datastore *datastore)
{
    return !datastore->transaction || fail(datastore->task, ERR_SYSTEM, "Transactions do not nest");
}

bool datastore_read(struct datastore *datastore, enum read_reach reach, datastore_work *work,
                    void *context)
{
    struct store *store = datastore->actor->database->store;
    struct job job = {.datastore = datastore, .work = work, .context = context};
    if (!check_idle(datastore) ||
        (reach == READ_ENTITIES_AND_SETS &&
         !(job.transaction.sets = txn_begin_read(datastore->task, store->sets))))
        return false;
    struct txn *data = store_begin_read(store, datastore->task);
    if (data)
        run_job(data, &job);
    txn_abort(data);
    txn_abort(job.transaction.sets);
    return job.succeeded;
}

bool datastore_write(struct datastore *datastore, datastore_work *work, void *context)
{
    struct job job = {
        .datastore = datastore, .work = work, .context = context, .transaction.writes = true};
    size_t sets_before = datastore->new_sets.len;
    bool succeeded =
        check_idle(datastore) &&
        store_write(datastore->actor->database->store, datastore->task, run_job, &job) &&
        job.succeeded;
    /* A set may hold entities that were rolled back, whose row ids others will get. */
    if (!succeeded || job.transaction.is_cancelled)
        datastore->new_sets.len = sets_before;
    return succeeded;
}

void datastore_cancel(struct datastore *datastore)
{
    datastore->transaction->is_cancelled = true;
}

const struct dataclass *datastore_dataclass(struct datastore *datastore, struct bytes name)
{
    const struct dataclass *dataclass = model_dataclass(datastore->model, name);
    if (dataclass && dataclass->exposed)
        return dataclass;
    task_report(datastore->task, ERR_NO_DATACLASS, "The \"%.*s\" dataclass cannot be found",
                SHOW(name));
    return NULL;
}

const struct field *datastore_field(struct datastore *datastore, const struct dataclass *dataclass,
                                    struct bytes name)
{
    struct field *field = NEW(datastore->task, struct field);
    if (field && datastore_require(datastore, ACTION_READ, dataclass))
        field->attribute =
            scope_attribute(datastore->task, datastore_scope(datastore, dataclass), name);
    return field && field->attribute ? field : NULL;
}

const struct projection *datastore_projection(struct datastore *datastore,
                                              const struct dataclass *dataclass, struct bytes list,
                                              struct bytes expand)
{
    struct projection *projection =
        projection_parse(datastore->task, datastore_scope(datastore, dataclass), list, expand);
    /* Even of the actor's own new entity, an alias would show what is stored elsewhere. */
    if (projection && !access_allows(datastore->actor->access, ACTION_READ, dataclass))
        projection->count = 0;
    return projection;
}
