#include "store/store.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <sys/file.h>
#include <unistd.h>

#include "conf/file.h"
#include "store/kv/checksum.h"

static struct env *open_env(struct task *task, const char *dir, const struct settings *settings,
                            enum env_kind kind, enum env_mode mode)
{
    bool is_data = kind == ENV_DATA;
    struct env_options options = {
        kind, mode, is_data ? settings->data_map_size : settings->sets_map_size, settings->readers};
    const char *path = task_format(task, "%s/%s", dir, is_data ? "data" : "sets");
    return path ? env_open(task, path, &options) : NULL;
}

bool store_is_open_elsewhere(struct task *task, const char *dir)
{
    const char *data = task_format(task, "%s/data", dir), *sets = task_format(task, "%s/sets", dir);
    return data && sets && (env_is_open_elsewhere(task, data) || env_is_open_elsewhere(task, sets));
}

static void close_folder(void *fd)
{
    close(*(int *)fd);
}

/* LMDB opens its two files by name, and must not get one from before a restore and one from after.
 */
static bool hold_folder(struct task *task, const char *dir)
{
    int *fd = NEW(task, int);
    if (fd && (*fd = open(dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC)) < 0)
        return fail_errno(task, "No database at %s", dir);
    return fd && task_defer(task, close_folder, fd) &&
           (flock(*fd, LOCK_SH | LOCK_NB) == 0 || errno != EWOULDBLOCK ||
            fail(task, ERR_BUSY, "%s is being made or restored", dir));
}

static struct store *open_data(struct task *task, const char *dir, const struct settings *settings,
                               enum env_mode mode)
{
    if (sodium_init() < 0) {
        task_report(task, ERR_SYSTEM, "libsodium cannot start");
        return NULL;
    }
    struct store *store = NEW(task, struct store);
    bool opened =
        store && hold_folder(task, dir) && (store->models = model_cache_new(task)) &&
        (store->data = open_env(task, dir, settings, ENV_DATA, mode)) &&
        (store->data_queue = commit_queue_new(task, store->data, store->models, settings));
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
    struct store *store = open_data(task, dir, settings, ENV_CREATE);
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

struct store *store_open(struct task *task, const char *dir, const struct settings *settings,
                         enum store_mode mode)
{
    struct store *store = open_data(task, dir, settings, mode == STORE_READ ? ENV_READ : ENV_WRITE);
    struct txn *txn = store ? store_begin_read(store, task) : NULL;
    if (!txn)
        return NULL;
    read_identity(store, txn);

    if (mode == STORE_WRITE)
        model_cache_require_own_rules(store->models);
    bool opened = txn_commit(txn) && open_sets(store, task, dir, settings, mode != STORE_READ);
    if (opened && mode == STORE_WRITE)
        opened = turn_checksums_on(task, store->data) && turn_checksums_on(task, store->sets);
    return opened ? store : NULL;
}

struct txn *store_begin_read(struct store *store, struct task *task)
{
    return model_cache_attach(store->models, txn_begin_read(task, store->data));
}

struct txn *store_begin_write(struct store *store, struct task *task)
{
    return model_cache_attach(store->models, txn_begin_write(task, store->data));
}

bool store_write(struct store *store, struct task *task, write_work *work, void *argument)
{
    return commit_queue_run(store->data_queue, task, work, argument);
}

bool store_write_sets(struct store *store, struct task *task, write_work *work, void *argument)
{
    return commit_queue_run(store->sets_queue, task, work, argument);
}
