#include "store/datastore/database.h"

#include "conf/roles_file.h"
#include "store/reindex.h"
#include "store/sets/lock.h"

bool database_start(struct database *database, struct task *task, struct bytes roles_text,
                    struct buf *warnings)
{
    struct store *store = store_open(task, database->dir, database->settings, STORE_WRITE);
    database->store = store;
    if (!store || !(database->roles = roles_from_text(task, database->dir, roles_text)) ||
        !model_cache_bind(store->models, task, database->hooks.code) ||
        !store_bring_up_to_date(store, task, OLDER_SHUT_OUT, database->log_progress))
        return false;
    if (env_has_unsafe_pages(store->data) || env_has_unsafe_pages(store->sets))
        buf_printf(warnings, "Warning: %s: " LARGE_PAGES_ADVICE "\n", database->dir);

    struct txn *txn = store_begin_read(store, task);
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
    if (lease_tidy(store, task))
        lock_tidy(store, task);
}

void database_log_and_forget(const struct database *database, struct task *task, const char *what)
{
    if (database->log_failure)
        database->log_failure(what, task);
    task_forget_error(task);
}
