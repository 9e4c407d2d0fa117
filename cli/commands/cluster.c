/* entityctl cluster init, join, leave and forget: hosts coming and going. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/model/code_check.h"
#include "cli/shell/folder.h"
#include "cli/shell/progress.h"
#include "cli/shell/terminal.h"
#include "conf/file.h"
#include "conf/settings_file.h"
#include "conf/settings_text.h"
#include "store/cluster/cluster.h"
#include "store/cluster/hosts.h"
#include "store/cluster/membership.h"
#include "store/cluster/placing.h"
#include "store/reindex.h"

/* clang-format off */
#define CONNECTION_OPTIONS \
    {"etcd", "HOST:PORT,...", .help = "The members of etcd.", .required = true}, \
    {"name", "NAME", .help = "The cluster's name, by default entityd. One etcd can carry several."}, \
    {"host", "HOST", .help = "This host's name in the cluster, by default the machine's."}, \
    {"ca", "FILE", .help = "For TLS: the authority that has signed etcd's certificates."}, \
    {"cert", "FILE", .help = "For TLS: this host's certificate."}, \
    {"key", "FILE", .help = "For TLS: the key of that certificate."}, \
    {"insecure", .help = "Reach etcd on other machines without TLS."}
/* clang-format on */

static bool take_option(struct call *call, const char *option, const char *setting, bool is_file)
{
    const char *value = call_option(call, option);
    char here[PATH_MAX];
    /* Links stay as they are, since renewals often switch one. */
    if (value && is_file && *value != '/')
        value = getcwd(here, sizeof here) ? task_format(call->task, "%s/%s", here, value) : value;
    if (!value || settings_assign(call->task, &call->settings, setting, value))
        return !task_failed(call->task);
    call->misused = true;
    return fail_at(call->task, "--%s", option);
}

static void name_after_machine(char *name)
{
    char machine[HOST_NAME_MAX + 1] = "";
    gethostname(machine, sizeof machine - 1);
    size_t size = 0;
    while (ascii_is_letter(machine[size]) || ascii_is_digit(machine[size]) || machine[size] == '-')
        size++;
    snprintf(name, SETTING_NAME_SIZE, "%.*s", size ? (int)size : INT_MAX, size ? machine : "host");
}

/* What no option names stays as the folder had it. */
static bool take_options(struct call *call)
{
    struct cluster_settings *cluster = &call->settings.cluster;
    int files = call_has(call, "ca") + call_has(call, "cert") + call_has(call, "key");
    if (files % 3)
        return fail_usage(call, "TLS needs all of --ca, --cert and --key");
    cluster->etcd[0] = '\0';
    cluster->etcd_insecure |= call_has(call, "insecure");
    if (!*cluster->host_name)
        name_after_machine(cluster->host_name);
    return take_option(call, "etcd", "etcd", false) &&
           take_option(call, "name", "cluster_name", false) &&
           take_option(call, "host", "host_name", false) &&
           take_option(call, "ca", "etcd_ca", true) &&
           take_option(call, "cert", "etcd_cert", true) &&
           take_option(call, "key", "etcd_key", true) &&
           (*cluster->etcd || fail_usage(call, "--etcd needs an address"));
}

/* Writes `text`, and what makes it a host's if the settings name a cluster. */
static bool write_settings(struct call *call, const char *dir, struct bytes text)
{
    struct task *task = call->task;
    struct buf file = buf_make(task);
    buf_put(&file, text);
    if (settings_name_cluster(&call->settings))
        settings_write_host(&file, &call->settings);
    const char *path = task_format(task, "%s/" SETTINGS_FILE, dir);
    return !task_failed(task) && settings_parse(task, buf_bytes(&file), &call->settings) &&
           file_replace(task, path, buf_bytes(&file)) && file_sync(task, dir);
}

static bool check_publication(struct call *call, struct store *store,
                              struct publication *publication)
{
    const char *dir = call->arguments[0];
    struct txn *txn = store_begin_read(store, call->task);
    bool is_sound =
        txn && publication_read_folder(call->task, dir, publication) &&
        code_check_publication(call->task, dir, &call->settings, publication, txn->model, NULL);
    txn_abort(txn);
    return is_sound;
}

static bool run_init(struct call *call)
{
    struct task *task = call->task;
    const char *dir = call->arguments[0];
    const struct cluster_settings *names = &call->settings.cluster;
    bool replaces = call_has(call, "force");
    struct store *store = call_open_store(call, STORE_ALONE);
    struct publication publication;
    if (store && store->is_host && !replaces)
        return fail(task, ERR_BAD_INPUT,
                    "%s is already a host of a cluster. Give --force to found a new one on it",
                    dir);
    if (!store || !take_options(call) ||
        !store_bring_up_to_date(store, task, OLDER_SPARED, progress_tell) ||
        !check_publication(call, store, &publication) ||
        !store_open_cluster(store, task, dir, &call->settings) ||
        !cluster_found(store->cluster, task, &publication, replaces) ||
        !write_settings(call, dir, publication.settings_text) ||
        !placing_note(task, dir, store->data) ||
        !host_report(store->cluster, task, HOST_RESTING, NULL))
        return false;
    say("%s is now %s, the first host of the cluster %s. Start entityd on it, and then others can "
        "join.",
        dir, names->host_name, names->cluster_name);
    return true;
}

const struct command cluster_init_command = {
    .name = "cluster init",
    .arguments = "DIR",
    .summary = "Make a database the first host of a cluster.",
    .details =
        "DIR must not be in use. Its roles and code are published, and entityd.conf gets the "
        "cluster's settings. Without TLS, only loopback addresses are taken.",
    .options =
        (const struct command_option[]){
            CONNECTION_OPTIONS,
            {"force", .help = "Replace a cluster of that name, whose hosts then stop serving."},
            {0},
        },
    .run = run_init,
};

/* Without settings of its own, the host gets those of whoever published last. */
static bool fill_folder(struct call *call, struct task *task, const char *staging,
                        struct bytes own_settings, enum naming naming)
{
    struct store *store = store_create_blank(task, staging, &call->settings);
    struct publication publication;
    struct txn *txn;
    if (!store || !cluster_join(store->cluster, task, &call->settings, naming) ||
        !(txn = txn_begin_read(task, store->data)) || !publication_get(txn, task, &publication))
        return false;
    txn_abort(txn);
    return write_settings(call, staging,
                          own_settings.len
                              ? own_settings
                              : settings_without_archive(task, publication.settings_text)) &&
           place_published_files(task, staging, store->data) != PLACING_FAILED &&
           host_report(store->cluster, task, HOST_RESTING, NULL);
}

static enum naming choose_naming(const struct call *call)
{
    const char *given = call_option(call, "host"), *own = call->settings.cluster.host_name;
    if (*own && (!given || strcmp(given, own) == 0))
        return NAME_IS_OWN;
    return !given                    ? NAME_MAY_GET_NUMBER
           : call_has(call, "force") ? NAME_IS_TAKEN_OVER
                                     : NAME_MUST_BE_FREE;
}

static bool run_join(struct call *call)
{
    struct task *task = call->task;
    const char *dir = call->arguments[0];
    bool replaces = call_has(call, "force");
    struct bytes own_settings = NO_BYTES;
    if (replaces && (!settings_load(task, dir, &call->settings) ||
                     !settings_read_without_host(task, dir, &own_settings)))
        return false;
    enum naming naming = choose_naming(call);
    const char *data = task_format(task, "%s/data/data.mdb", dir);
    if (!replaces && data && access(data, F_OK) == 0)
        return fail(task, ERR_BAD_INPUT, "%s already holds a database; give --force to replace it",
                    dir);
    struct new_folder *folder =
        take_options(call) ? folder_begin(task, dir, replaces ? FOLDER_REPLACE : FOLDER_NEW) : NULL;
    struct task *while_open = folder ? task_scratch(task) : NULL;
    if (!while_open)
        return false;

    progress_show("Copying from a running host", 0, 0);
    bool is_filled = fill_folder(call, while_open, folder->staging, own_settings, naming);
    task_end(while_open);
    progress_clear();
    if (!is_filled || !folder_finish(task, folder))
        return false;
    say("%s has joined the cluster %s as %s. Start entityd on it.", dir,
        call->settings.cluster.cluster_name, call->settings.cluster.host_name);
    return true;
}

const struct command cluster_join_command = {
    .name = "cluster join",
    .arguments = "DIR",
    .summary = "Make a new host of a cluster, from one that is running.",
    .details =
        "DIR gets the entities, sets, users, settings, roles and code, while the cluster goes "
        "on serving.",
    .options =
        (const struct command_option[]){
            CONNECTION_OPTIONS,
            {"force", .help = "Replace the database in DIR, which is then lost, and take over the "
                              "host's name. The settings stay."},
            {0},
        },
    .run = run_join,
};

static bool take_leave(struct call *call, struct store *store)
{
    struct task *task = call->task;
    const char *dir = call->arguments[0];
    if (!settings_name_cluster(&call->settings) || !store->is_host ||
        (store_open_cluster(store, task, dir, &call->settings) &&
         cluster_check(store->cluster, task) && cluster_leave(store->cluster, task)))
        return true;
    if (!call_has(call, "force"))
        return fail(task, ERR_BAD_INPUT, "Give --force to leave with the copy as it is");
    say("warning: %s", task->error->items[0].message);
    say("warning: the copy may lack the latest changes, and the other hosts may still list this "
        "one, until entityctl cluster forget");
    task_forget_error(task);
    return true;
}

static bool run_leave(struct call *call)
{
    struct task *task = call->task;
    const char *dir = call->arguments[0];
    struct store *store = call_open_store(call, STORE_ALONE);
    struct bytes text;
    if (store && !store->is_host && !settings_name_cluster(&call->settings))
        return fail(task, ERR_BAD_INPUT, "%s is no host of a cluster", dir);
    if (!store || !take_leave(call, store) ||
        place_published_files(task, dir, store->data) == PLACING_FAILED ||
        !settings_read_without_host(task, dir, &text))
        return false;

    struct txn *data = txn_begin_local(task, store->data);
    struct txn *sets = data ? txn_begin_local(task, store->sets) : NULL;
    call->settings.cluster.etcd[0] = '\0';
    if (!sets || !store_commit_as_own(store, data, sets) || !write_settings(call, dir, text))
        return false;
    say("%s is now a database of its own.", dir);
    return true;
}

const struct command cluster_leave_command = {
    .name = "cluster leave",
    .arguments = "DIR",
    .summary = "Make a host a plain database again.",
    .details = "DIR must not be in use. It catches up first, and keeps all that it has. The last "
               "host to leave removes the cluster from etcd.",
    .options =
        (const struct command_option[]){
            {"force", .help = "Leave even if it cannot catch up."},
            {0},
        },
    .run = run_leave,
};

static bool run_forget(struct call *call)
{
    struct store *store = call_open_host(call);
    if (!store || !cluster_forget(store->cluster, call->task, call->arguments[1]))
        return false;
    say("%s is forgotten.", call->arguments[1]);
    return true;
}

const struct command cluster_forget_command = {
    .name = "cluster forget",
    .arguments = "DIR HOST",
    .summary = "Drop a host that is gone, so that the log is no longer kept for it.",
    .run = run_forget,
};
