/* entityd: the REST API as an application of the server. */
#include "conf/roles_file.h"
#include "fcgi/rest/dispatch.h"
#include "fcgi/server/log.h"
#include "fcgi/server/server.h"
#include "store/sets/lock.h"

static bool warn_of_idle_rules(struct task *task, const struct rest_service *service)
{
    struct buf warnings = buf_make(task);
    struct txn *txn = store_begin_read(service->store, task);
    if (txn)
        roles_check_names(service->roles, txn->model, &warnings);
    txn_abort(txn);
    for (struct bytes rest = buf_bytes(&warnings); rest.len;) {
        struct bytes line = bytes_cut(&rest, '\n');
        log_line("%.*s", (int)line.len, line.ptr);
    }
    return !task_failed(task);
}

static void *open_database(struct task *task, const char *dir, const struct settings *settings,
                           struct bytes roles_text)
{
    struct rest_service *service = NEW(task, struct rest_service);
    if (!service)
        return NULL;
    *service =
        (struct rest_service){dir, settings, store_open(task, dir, settings, STORE_WRITE), NULL};
    if (!service->store || !(service->roles = roles_from_text(task, dir, roles_text)))
        return NULL;
    if (env_has_unsafe_pages(service->store->data) || env_has_unsafe_pages(service->store->sets))
        log_line("Warning: %s: " LARGE_PAGES_ADVICE, dir);
    return warn_of_idle_rules(task, service) ? service : NULL;
}

static void answer(void *service, struct exchange *exchange)
{
    dispatch(service, exchange);
}

static void tidy(void *state, struct task *task)
{
    struct store *store = ((struct rest_service *)state)->store;
    env_recover_from_deaths(store->data);
    env_recover_from_deaths(store->sets);
    store_free_spare_pages(store);
    if (lease_tidy(store->sets, task))
        lock_tidy(store, task);
}

int main(int argc, char **argv)
{
    static const struct application rest = {open_database, answer, tidy};
    return server_main(argc, argv, &rest);
}
