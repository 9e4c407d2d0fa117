#include "cli/shell/command.h"

#include <errno.h>
#include <unistd.h>

#include "cli/shell/nearest.h"
#include "cli/shell/progress.h"
#include "cli/shell/terminal.h"
#include "conf/settings_file.h"
#include "core/value/date.h"
#include "core/value/number.h"
#include "store/admin/verify.h"
#include "store/cluster/cluster.h"
#include "store/cluster/placing.h"
#include "store/reindex.h"

const struct command_option json_options[] = {
    {.name = "json", .help = "Print JSON, for scripts."},
    {0},
};

const char *call_option_at(const struct call *call, const char *name, size_t n)
{
    for (size_t i = 0; i < call->given_count; i++)
        if (strcmp(call->given[i].option->name, name) == 0 && n-- == 0)
            return call->given[i].value;
    return NULL;
}

const char *call_option(const struct call *call, const char *name)
{
    return call_option_at(call, name, 0);
}

bool call_number(struct call *call, const char *name, int least, int most, int64_t *number)
{
    const char *text = call_option(call, name);
    *number = 0;
    if (!text || (number_to_integer(bytes_of(text), number) == NUMBER_EXACT && *number >= least &&
                  *number <= most))
        return true;
    return fail_usage(call, "--%s takes a number from %d to %d, not \"%s\"", name, least, most,
                      text);
}

/* Whoever is mending a mistake must not be an hour off without a word. */
bool call_time(struct call *call, const char *name, int64_t *time)
{
    const char *text = call_option(call, name), *clock = text ? strchr(text, ':') : NULL;
    struct date date;
    if (!text)
        return true;
    if (!clock || !date_parse(bytes_of(text), &date) || date.blank)
        return fail_usage(call, "--%s takes a time such as 2026-03-09T14:30:05.250Z, not \"%.*s\"",
                          name, SHOW(bytes_of(text)));
    if (!strpbrk(clock, "Zz+-"))
        return fail_usage(call, "--%s needs a zone: add Z for UTC, or an offset such as +01:00",
                          name);
    *time = date.instant;
    return true;
}

void call_warn_of_archive(const struct call *call)
{
    char cause[128];
    const char *folder = call->settings.archive;
    if (*folder && access(folder, W_OK) != 0)
        say("warning: the archive setting names %s: %s. A new folder is made if its parent exists, "
            "but while there is none to write to, all writes are refused",
            folder, strerror_r(errno, cause, sizeof cause));
}

bool call_verify(struct call *call, const char *dir, bool *is_sound)
{
    struct task *task = task_scratch(call->task);
    struct verdict verdict;
    if (!task || !verify(task, dir, &call->settings, &verdict))
        return false;
    *is_sound = verdict.total == 0;
    task_end(task);
    return true;
}

bool call_check_sound(struct call *call, const char *dir)
{
    bool is_sound;
    return call_verify(call, dir, &is_sound) &&
           (is_sound ||
            fail(call->task, ERR_DAMAGED, "%s is damaged, and entityctl verify tells how", dir));
}

static bool catch_up(struct task *task, const char *dir, struct store *store)
{
    if (!cluster_check(store->cluster, task))
        return false;
    enum placing placing = place_published_files(task, dir, store->data);
    if (placing == PLACING_KEPT_EDITS)
        say("warning: " PLACING_KEPT_EDITS_NOTE);
    return placing != PLACING_FAILED;
}

struct store *call_open_as_is(struct call *call, struct task *task, enum store_mode mode)
{
    struct store *store = store_open(task, call->arguments[0], &call->settings, mode);
    if (store)
        store_tell_of_archive(store, say_note);
    return store;
}

bool call_prepare_reading(struct call *call)
{
    const char *dir = call->arguments[0];
    if (!settings_load(call->task, dir, &call->settings))
        return false;
    struct task *task = settings_name_cluster(&call->settings) ? task_scratch(call->task) : NULL;
    if (!task)
        return !task_failed(call->task);
    struct store *store = call_open_as_is(call, task, STORE_REPAIR);
    if ((!store || !catch_up(task, dir, store)) && call->command->works_without_etcd) {
        say("warning: this copy may lack the latest changes: %s", task->error->items[0].message);
        task_forget_error(task);
    }
    task_end(task);
    return !task_failed(call->task);
}

bool call_load_host_settings(struct call *call)
{
    const char *dir = call->arguments[0];
    return settings_load(call->task, dir, &call->settings) &&
           (settings_name_cluster(&call->settings) ||
            fail(call->task, ERR_BAD_INPUT, "%s is no host of a cluster", dir));
}

struct store *call_open_host(struct call *call)
{
    return call_load_host_settings(call)
               ? store_open(call->task, call->arguments[0], &call->settings, STORE_REPAIR)
               : NULL;
}

struct store *call_open_store(struct call *call, enum store_mode mode)
{
    const char *dir = call->arguments[0];
    if (mode == STORE_READ ? !call_prepare_reading(call)
                           : !settings_load(call->task, dir, &call->settings))
        return NULL;
    struct store *store = call_open_as_is(call, call->task, mode);
    if (store && store->cluster)
        return catch_up(call->task, dir, store) ? store : NULL;
    if (!store || mode != STORE_WRITE)
        return store;
    /* An import by cron, between an install and the restart, must not stop the running pools. */
    bool is_ready = store_bring_up_to_date(store, call->task, OLDER_SPARED, progress_tell);
    progress_clear();
    return is_ready ? store : NULL;
}

const struct dataclass *call_dataclass(struct call *call, const struct model *model,
                                       const char *name)
{
    const struct dataclass *found = model_dataclass(model, bytes_of(name));
    if (found)
        return found;

    struct nearest nearest = nearest_to(bytes_of(name));
    EACH_DATACLASS (dataclass, model)
        nearest_consider(&nearest, dataclass->name);
    task_report(call->task, ERR_NO_DATACLASS, "There is no dataclass \"%.*s\"%s",
                SHOW(bytes_of(name)), nearest_hint(&nearest, call->task));
    return NULL;
}

bool call_entity_set(struct call *call, struct txn *sets, const char *name, struct entity_set *set)
{
    const char *slash = strrchr(name, '/');
    struct uuid id;
    struct lease lease;
    if (!uuid_parse(bytes_of(slash ? slash + 1 : name), &id))
        return fail_usage(call, "An entity set is named by 32 hex digits, not by \"%s\"", name);
    if (lease_get_stored(sets, LEASE_SET, &id, &lease))
        return entity_set_of_lease(sets, &lease, set) && entity_set_check_count(set);
    return !task_failed(call->task) &&
           fail(call->task, ERR_NO_SET, "There is no entity set %s", uuid_format(&id).text);
}
