#include "store/store.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <sys/file.h>
#include <unistd.h>

#include "conf/file.h"
#include "store/archive/archive.h"
#include "store/archive/place.h"
#include "store/cluster/cluster.h"
#include "store/kv/checksum.h"
#include "store/log/mark.h"

static struct env *open_env(struct task *task, const char *dir, const struct settings *settings,
                            enum env_kind kind, enum env_mode mode)
{
    bool is_data = kind == ENV_DATA;
    struct env_options options = {
        kind, mode, is_data ? settings->data_map_size : settings->sets_map_size, settings->readers};
    const char *path = task_format(task, "%s/%s", dir, env_name(kind));
    return path ? env_open(task, path, &options) : NULL;
}

bool store_is_open_elsewhere(struct task *task, const char *dir)
{
    const char *data = task_format(task, "%s/data", dir), *sets = task_format(task, "%s/sets", dir);
    return data && sets && (env_is_open_elsewhere(task, data) || env_is_open_elsewhere(task, sets));
}

/* LMDB opens its two files by name, and must not get one from before a restore and one from after.
 */
static bool hold_folder(struct task *task, const char *dir, bool is_alone)
{
    int *fd = NEW(task, int);
    if (fd && (*fd = open(dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC)) < 0)
        return fail_errno(task, "No database at %s", dir);
    return fd && task_defer(task, file_close_descriptor, fd) &&
           (flock(*fd, (is_alone ? LOCK_EX : LOCK_SH) | LOCK_NB) == 0 || errno != EWOULDBLOCK ||
            fail(task, ERR_BUSY,
                 is_alone ? "%s is in use by another process; stop entityd first"
                          : "%s is being made or restored",
                 dir));
}

static bool open_models(struct store *store, struct task *task, const struct settings *settings)
{
    return (store->models = model_cache_new(task)) &&
           (store->data_queue = commit_queue_new(task, store->data, store->models, settings));
}

static struct store *open_data(struct task *task, const char *dir, const struct settings *settings,
                               enum env_mode mode, bool is_alone)
{
    if (sodium_init() < 0) {
        task_report(task, ERR_SYSTEM, "libsodium cannot start");
        return NULL;
    }
    struct store *store = NEW(task, struct store);
    bool opened = store && hold_folder(task, dir, is_alone) &&
                  (store->data = open_env(task, dir, settings, ENV_DATA, mode)) &&
                  open_models(store, task, settings);
    return opened ? store : NULL;
}

static bool claim_sets(struct store *store, struct task *task)
{
    struct txn *txn = txn_begin_write(task, store->sets);
    if (txn && !txn_get(txn, TABLE_SETS_META, BYTES("identity")).ptr)
        txn_put(txn, TABLE_SETS_META, BYTES("identity"), uuid_bytes(&store->identity));
    return txn && txn_commit(txn);
}

/* Sets hold row ids, which in other data would name other entities. */
static bool open_sets(struct store *store, struct task *task, const char *dir,
                      const struct settings *settings, bool writable)
{
    const char *path = task_format(task, "%s/sets", dir);
    if (path && !writable && access(path, F_OK) != 0 && errno == ENOENT)
        return fail(task, ERR_BAD_INPUT,
                    "%s is missing; starting entityd, or entityctl reindex, makes it anew", path);
    store->sets = open_env(task, dir, settings, ENV_SETS, writable ? ENV_CREATE : ENV_READ);
    struct txn *txn = store->sets ? txn_begin_read(task, store->sets) : NULL;
    if (!txn || !(store->sets_queue = commit_queue_new(task, store->sets, NULL, settings)))
        return false;
    struct bytes identity = txn_get(txn, TABLE_SETS_META, BYTES("identity"));
    bool is_new = !identity.ptr, is_ours = bytes_equal(identity, uuid_bytes(&store->identity));
    if (!txn_commit(txn))
        return false;
    if (is_new)
        return !writable || claim_sets(store, task);
    return is_ours || fail(task, ERR_BAD_INPUT,
                           "%s/sets belongs to another database than %s/data; remove it to start "
                           "without entity sets and logins",
                           dir, dir);
}

static bool turn_checksums_on(struct task *task, struct env *env)
{
    struct txn *txn = txn_begin_read(task, env);
    bool is_on = txn && checksums_are_on(txn);
    if (!txn || !txn_commit(txn))
        return false;
    return is_on || env_older_process(env) ||
           ((txn = txn_begin_write(task, env)) && checksums_turn_on(txn) && txn_commit(txn));
}

static bool sync_folders(struct task *task, const char *dir)
{
    const char *data = task_format(task, "%s/data", dir), *sets = task_format(task, "%s/sets", dir);
    return data && sets && file_sync(task, data) && file_sync(task, sets) && file_sync(task, dir);
}

struct store *store_create(struct task *task, const char *dir, const struct settings *settings,
                           const struct model *model)
{
    struct store *store = open_data(task, dir, settings, ENV_CREATE, false);
    struct txn *txn = store ? txn_begin_write(task, store->data) : NULL;
    if (!txn)
        return NULL;
    if (txn_get(txn, TABLE_META, BYTES("identity")).ptr)
        task_report(task, ERR_BAD_INPUT, "%s already holds a database", dir);

    store->origin = store->identity = uuid_random();
    txn_put(txn, TABLE_META, BYTES("identity"), uuid_bytes(&store->identity));
    store_mark_derived(txn);
    store_put_model(txn, model);
    checksums_turn_on(txn);
    bool created = txn_commit(txn) && open_sets(store, task, dir, settings, true) &&
                   turn_checksums_on(task, store->sets);
    return created && sync_folders(task, dir) ? store : NULL;
}

static void read_identity(struct store *store, struct txn *txn)
{
    struct bytes identity = txn_get(txn, TABLE_META, BYTES("identity"));
    struct bytes origin = txn_get(txn, TABLE_META, BYTES("origin"));
    origin = origin.ptr ? origin : identity;
    if (identity.len != sizeof store->identity || origin.len != sizeof store->origin) {
        txn_report_damage(txn, "the database has no identity");
        return;
    }
    memcpy(&store->identity, identity.ptr, identity.len);
    memcpy(&store->origin, origin.ptr, origin.len);
}

bool store_open_cluster(struct store *store, struct task *task, const char *dir,
                        const struct settings *settings)
{
    store->cluster = cluster_open(task, dir, settings, (struct env *[]){store->data, store->sets});
    return store->cluster != NULL;
}

struct store *store_create_blank(struct task *task, const char *dir,
                                 const struct settings *settings)
{
    struct store *store = open_data(task, dir, settings, ENV_CREATE, false);
    bool is_made = store && (store->sets = open_env(task, dir, settings, ENV_SETS, ENV_CREATE)) &&
                   sync_folders(task, dir) && store_open_cluster(store, task, dir, settings);
    return is_made ? store : NULL;
}

static bool check_membership(const struct store *store, struct task *task, const char *dir,
                             const struct settings *settings)
{
    if (store->is_host && (!settings_name_cluster(settings) || !*settings->cluster.host_name))
        return fail(task, ERR_BAD_INPUT,
                    "%s is a host of a cluster, but its settings lack etcd or host_name. Put them "
                    "back, or run entityctl cluster leave",
                    dir);
    return store->is_host || !settings_name_cluster(settings) ||
           fail(task, ERR_BAD_INPUT,
                "%s has the etcd setting, but is no host of a cluster. Take the setting out, or "
                "run entityctl cluster init or join",
                dir);
}

/* A snapshot has the settings of its source, but is not that database. */
static bool open_archive(struct store *store, struct txn *txn, const char *dir,
                         const struct settings *settings)
{
    bool has_setting = *settings->archive != '\0';
    if (!has_setting && place_get(txn, &(struct place){0}) != PLACE_CURRENT)
        return true;
    if (txn_get(txn, TABLE_META, SNAPSHOT_META).ptr)
        store->archive_warning = "Warning: this folder is a snapshot, so writes to it are not "
                                 "archived, and cost it its place in the archive";
    else if (!has_setting)
        store->archive_warning = "Warning: this database has been archived until now, but the "
                                 "archive setting is gone. The next write leaves a gap";
    else
        store->archive =
            archive_open(txn->task, dir, settings->archive, store->data, &store->identity);
    return !task_failed(txn->task);
}

void store_tell_of_archive(const struct store *store, void (*tell)(const char *line))
{
    if (store->archive)
        archive_tell_to(store->archive, tell);
    else if (store->archive_warning && tell)
        tell(store->archive_warning);
}

struct store *store_open(struct task *task, const char *dir, const struct settings *settings,
                         enum store_mode mode)
{
    struct store *store = open_data(task, dir, settings, mode == STORE_READ ? ENV_READ : ENV_WRITE,
                                    mode == STORE_ALONE);
    struct txn *txn = store ? store_begin_read(store, task) : NULL;
    if (!txn)
        return NULL;
    read_identity(store, txn);
    store->is_host = mark_get(txn, &(struct mark){0});
    bool is_shared = mode == STORE_WRITE || mode == STORE_REPAIR;
    if (is_shared && !check_membership(store, task, dir, settings))
        return NULL;

    if (mode == STORE_WRITE)
        model_cache_require_own_rules(store->models);
    bool opened = (mode == STORE_READ || open_archive(store, txn, dir, settings)) &&
                  txn_commit(txn) && open_sets(store, task, dir, settings, mode != STORE_READ);
    if (opened && is_shared && store->is_host)
        opened = store_open_cluster(store, task, dir, settings);
    else if (opened && mode == STORE_WRITE)
        opened = turn_checksums_on(task, store->data) && turn_checksums_on(task, store->sets);
    return opened ? store : NULL;
}

struct store *store_with_own_models(const struct store *store, struct task *task,
                                    const struct settings *settings)
{
    struct store *own = NEW(task, struct store);
    if (!own)
        return NULL;
    *own = (struct store){.data = store->data,
                          .sets = store->sets,
                          .identity = store->identity,
                          .origin = store->origin,
                          .is_host = store->is_host,
                          .cluster = store->cluster,
                          .archive = store->archive,
                          .sets_queue = store->sets_queue};
    if (!open_models(own, task, settings))
        return NULL;
    model_cache_require_own_rules(own->models);
    return own;
}

bool store_commit_as_own(const struct store *store, struct txn *data, struct txn *sets)
{
    struct uuid identity = uuid_random();
    return mark_erase(data) && mark_erase(sets) &&
           txn_put(data, TABLE_META, BYTES("origin"), uuid_bytes(&store->origin)) &&
           txn_put(data, TABLE_META, BYTES("identity"), uuid_bytes(&identity)) &&
           txn_put(sets, TABLE_SETS_META, BYTES("identity"), uuid_bytes(&identity)) &&
           txn_commit(sets) && txn_commit(data) && env_sync(data->task, store->sets);
}

struct txn *store_begin_read(struct store *store, struct task *task)
{
    return model_cache_attach(store->models, txn_begin_read(task, store->data));
}

struct txn *store_begin_write(struct store *store, struct task *task)
{
    return model_cache_attach(store->models, txn_begin_write(task, store->data));
}

/* Since the latest store_settle. Others' commits are no reason for a read to wait. */
static _Thread_local bool has_written;

bool store_write(struct store *store, struct task *task, write_work *work, void *argument)
{
    has_written = true;
    return commit_queue_run(store->data_queue, task, work, argument);
}

bool store_write_sets(struct store *store, struct task *task, write_work *work, void *argument)
{
    has_written = true;
    return commit_queue_run(store->sets_queue, task, work, argument);
}

void store_settle(const struct store *store)
{
    if (has_written && store->cluster)
        cluster_settle(store->cluster);
    has_written = false;
}
