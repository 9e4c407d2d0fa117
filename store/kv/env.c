#include "store/kv/env.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { OPEN_ATTEMPTS = 5, RETRY_MICROSECONDS = 20000 };

static const char *const table_names[TABLE_COUNT] = {
    [TABLE_META] = "meta",     [TABLE_COUNTERS] = "counters", [TABLE_ROWS] = "rows",
    [TABLE_LIVE] = "live",     [TABLE_COLUMNS] = "columns",   [TABLE_INDEXES] = "indexes",
    [TABLE_MEDIA] = "media",   [TABLE_ACCOUNTS] = "accounts", [TABLE_SETS_META] = "meta",
    [TABLE_LEASES] = "leases", [TABLE_PARTS] = "parts",       [TABLE_EXPIRY] = "expiry",
    [TABLE_OWNERS] = "owners", [TABLE_USAGE] = "usage",       [TABLE_LOCKS] = "locks",
};

const char *table_name(enum table table)
{
    return table_names[table];
}

bool env_check(struct task *task, const struct env *env, int result)
{
    const char *name = env->kind == ENV_DATA ? "data" : "sets";
    switch (result) {
    case 0:
        return true;
    case MDB_MAP_FULL:
        return fail(task, ERR_STORAGE_FULL, "%s/ is full (the %s_map_size setting)", name, name);
    case MDB_MAP_RESIZED:
        return fail(task, ERR_BUSY,
                    "%s/ has grown past this process's %s_map_size; reload it with SIGHUP", name,
                    name);
    case MDB_READERS_FULL:
        return fail(task, ERR_BUSY, "Too many requests read at once (the readers setting)");
    case MDB_TXN_FULL:
        return fail(task, ERR_LIMIT, "Too many changes for one transaction");
    case MDB_CORRUPTED:
    case MDB_PAGE_NOTFOUND:
    case MDB_INVALID:
    case MDB_INCOMPATIBLE:
    case MDB_NOTFOUND:
        return fail(task, ERR_DAMAGED, "%s/ is damaged: %s", name, mdb_strerror(result));
    default:
        errno = result;
        return result > 0
                   ? fail_errno(task, "Cannot use %s/", name)
                   : fail(task, ERR_SYSTEM, "Cannot use %s/: %s", name, mdb_strerror(result));
    }
}

static void close_env(void *resource)
{
    struct env *env = resource;
    if (env->mdb)
        mdb_env_close(env->mdb);
    env->mdb = NULL;
}

static bool is_held(const char *lock_path)
{
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_len = 1};
    int fd = open(lock_path, O_RDONLY | O_CLOEXEC);
    bool held = fd >= 0 && fcntl(fd, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
    if (fd >= 0)
        close(fd);
    return held;
}

bool env_is_open_elsewhere(struct task *task, const char *path)
{
    const char *lock = task_format(task, "%s/lock.mdb", path);
    return lock && is_held(lock);
}

/* A snapshot has no lock file, or none that can be written, and no writer to tell of its reads. */
static unsigned reading_flags(const char *lock_path)
{
    return MDB_RDONLY | (access(lock_path, W_OK) == 0 || is_held(lock_path) ? 0 : MDB_NOLOCK);
}

static int try_open(struct env *env, const char *path, const struct env_options *options,
                    unsigned flags)
{
    close_env(env);
    int result = mdb_env_create(&env->mdb);
    if (!result)
        result = mdb_env_set_maxdbs(env->mdb, (MDB_dbi)(env->end_table - env->first_table));
    if (!result)
        result = mdb_env_set_mapsize(env->mdb, options->map_size);
    if (!result)
        result = mdb_env_set_maxreaders(env->mdb, (unsigned)options->readers);
    return result ? result : mdb_env_open(env->mdb, path, flags, 0600);
}

static bool open_files(struct task *task, struct env *env, const char *path,
                       const struct env_options *options)
{
    const char *file = task_format(task, "%s/data.mdb", path);
    const char *lock = task_format(task, "%s/lock.mdb", path);
    if (!file || !lock)
        return false;
    struct stat status;
    if (options->mode == ENV_CREATE ? mkdir(path, 0700) != 0 && errno != EEXIST
                                    : stat(file, &status) != 0)
        return fail_errno(task, "No database at %s", path);
    /* LMDB would take it for a new database. */
    if (options->mode != ENV_CREATE && status.st_size == 0)
        return fail(task, ERR_DAMAGED, "%s is damaged: it is empty", file);

    unsigned flags = MDB_NOTLS | (env->kind == ENV_SETS ? MDB_NOMETASYNC : 0U) |
                     (options->mode == ENV_READ ? reading_flags(lock) : 0U);
    /* An open can fail while another process opens or closes. */
    int result = try_open(env, path, options, flags);
    for (int i = 1; i < OPEN_ATTEMPTS && (result < 0 || result == EAGAIN); i++) {
        usleep(RETRY_MICROSECONDS);
        result = try_open(env, path, options, flags);
    }
    return env_check(task, env, result) || fail_at(task, "%s", path);
}

static int open_tables(struct txn *txn, unsigned flags)
{
    struct env *env = txn->env;
    int result = 0;
    for (enum table table = env->first_table; !result && table < env->end_table; table++)
        result = mdb_dbi_open(txn->mdb, table_names[table], flags, &env->tables[table]);
    return result;
}

static bool is_blank(struct env *env)
{
    MDB_stat main_table;
    return mdb_env_stat(env->mdb, &main_table) == 0 && main_table.ms_entries == 0;
}

static bool create_tables(struct task *task, struct env *env)
{
    struct txn *txn = txn_begin_write(task, env);
    return txn && txn_check(txn, open_tables(txn, MDB_CREATE)) &&
           txn_put(txn, env->first_table, BYTES("format"), BYTES(FORMAT_VERSION)) &&
           txn_commit(txn);
}

static bool check_format(struct txn *txn, const char *path)
{
    struct env *env = txn->env;
    enum table meta = env->first_table;
    int result = mdb_dbi_open(txn->mdb, table_names[meta], 0, &env->tables[meta]);
    if (result != MDB_NOTFOUND && !txn_check(txn, result))
        return false;

    struct bytes format = result ? NO_BYTES : txn_get(txn, meta, BYTES("format"));
    if (!format.ptr)
        return fail(txn->task, ERR_BAD_INPUT, "%s is not an entityd database", path);
    return bytes_is(format, FORMAT_VERSION) ||
           fail(txn->task, ERR_BAD_INPUT,
                "%s has format version %.*s, but this release knows only version " FORMAT_VERSION
                "; it was left untouched",
                path, SHOW(format));
}

struct env *env_open(struct task *task, const char *path, const struct env_options *options)
{
    struct env *env = NEW(task, struct env);
    if (!env || !task_defer(task, close_env, env))
        return NULL;
    env->kind = options->kind;
    env->first_table = env->kind == ENV_DATA ? TABLE_META : TABLE_SETS_META;
    env->end_table = env->kind == ENV_DATA ? TABLE_SETS_META : TABLE_COUNT;
    if (!open_files(task, env, path, options) ||
        (options->mode == ENV_CREATE && is_blank(env) && !create_tables(task, env)))
        return NULL;
    if (options->mode != ENV_READ)
        env_clear_stale_readers(env);

    /* Handles are shared only once their transaction has committed, be it a reader. */
    struct txn *txn = txn_begin_read(task, env);
    bool opened = txn && check_format(txn, path) && txn_check(txn, open_tables(txn, 0));
    return opened && txn_commit(txn) ? env : NULL;
}

void env_clear_stale_readers(struct env *env)
{
    int cleared;
    mdb_reader_check(env->mdb, &cleared);
}
