#include "store/datastore/database.h"

#include "conf/roles_file.h"
#include "store/cluster/steward.h"
#include "store/reindex.h"
#include "store/sets/lock.h"

bool database_open_store(struct database *database, struct task *task, struct buf *warnings)
{
    struct store *store = store_open(task, database->dir, database->settings, STORE_WRITE);
    database->store = store;
    if (store)
        store_tell_of_archive(store, database->log_progress);
    if (store && (env_has_unsafe_pages(store->data) || env_has_unsafe_pages(store->sets)))
        buf_printf(warnings, "Warning: %s: " LARGE_PAGES_ADVICE "\n", database->dir);
    return store != NULL;
}

bool database_take_roles(struct database *database, struct task *task, struct bytes roles_text)
{
    return (database->roles = roles_from_text(task, database->dir, roles_text)) &&
           model_cache_bind(database->store->models, task, database->hooks.code);
}

bool database_start(struct database *database, struct task *task, struct bytes roles_text,
                    struct buf *warnings)
{
    if (!database_open_store(database, task, warnings) ||
        !database_take_roles(database, task, roles_text) ||
        !store_bring_up_to_date(database->store, task, OLDER_SHUT_OUT, database->log_progress))
        return false;

    struct txn *txn = store_begin_read(database->store, task);
    if (txn) {
        roles_check_names(database->roles, txn->model, warnings);
        roles_check_functions(database->roles, database->hooks.code, warnings);
    }
    txn_abort(txn);
    return !task_failed(task);
}

const struct uuid *database_origin(const struct database *database)
{
    return &database->store->origin;
}

void database_tidy(const struct database *database, struct task *task)
{
    struct store *store = database->store;
    env_recover_from_deaths(store->data);
    env_recover_from_deaths(store->sets);
    store_free_spare_pages(store);
    bool sweeps = !store->cluster || (database->steward && steward_may_sweep(database->steward));
    if (sweeps && lease_tidy(store, task))
        lock_tidy(store, task);
}

void database_log_and_forget(const struct database *database, struct task *task, const char *what)
{
    if (database->log_failure)
        database->log_failure(what, task);
    task_forget_error(task);
}
