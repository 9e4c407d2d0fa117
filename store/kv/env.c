/* The files of an environment: mapping them, and mapping them anew while threads come and go. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "store/kv/internal.h"

enum {
    OPEN_ATTEMPTS = 5,
    RETRY_MICROSECONDS = 20000,
    REOPEN_PATIENCE_US = 2000000,
    REOPEN_POLL_US = 500,
    REOPENING = INT_MIN / 2, /* added to `users` meanwhile */
};

static const char *const table_names[TABLE_COUNT] = {
    [TABLE_META] = "meta",
    [TABLE_COUNTERS] = "counters",
    [TABLE_ROWS] = "rows",
    [TABLE_LIVE] = "live",
    [TABLE_COLUMNS] = "columns",
    [TABLE_INDEXES] = "indexes",
    [TABLE_MEDIA] = "media",
    [TABLE_ACCOUNTS] = "accounts",
    [TABLE_SETS_META] = "meta",
    [TABLE_LEASES] = "leases",
    [TABLE_PARTS] = "parts",
    [TABLE_EXPIRY] = "expiry",
    [TABLE_OWNERS] = "owners",
    [TABLE_USAGE] = "usage",
    [TABLE_LOCKS] = "locks",
    [TABLE_CHECKSUMS] = "checksums",
    [TABLE_SETS_CHECKSUMS] = "checksums",
};

const char *table_name(enum table table)
{
    return table_names[table];
}

static void close_env(void *resource)
{
    struct env *env = resource;
    if (env->mdb)
        mdb_env_close(env->mdb);
    env->mdb = NULL;
    lock_file_close(env);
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

/* The first process to open resets the lock table. Were it killed halfway, LMDB would let one that
 * waits behind it go on from transaction 0, and lose commits. So processes open one at a time. */
static int open_in_turn(struct env *env)
{
    int folder = open(env->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    while (folder >= 0 && flock(folder, LOCK_EX) != 0 && errno == EINTR)
        ;
    if (!(env->flags & MDB_NOLOCK))
        lock_file_open(env, folder);
    int result = env->options.mode == ENV_CREATE ? data_file_prepare(env->path) : 0;
    if (!result)
        result = mdb_env_open(env->mdb, env->path, env->flags, 0600);
    if (folder >= 0)
        close(folder);
    return result;
}

static int try_open(struct env *env)
{
    close_env(env);
    int result = mdb_env_create(&env->mdb);
    if (!result)
        result = mdb_env_set_maxdbs(env->mdb, (MDB_dbi)(env->end_table - env->first_table));
    if (!result)
        result = mdb_env_set_mapsize(env->mdb, env->options.map_size);
    if (!result)
        result = mdb_env_set_maxreaders(env->mdb, (unsigned)env->options.readers);
    return result ? result : open_in_turn(env);
}

static bool open_files(struct task *task, struct env *env, const char *path,
                       const struct env_options *options)
{
    const char *file = env->file = task_format(task, "%s/data.mdb", path);
    const char *lock = task_format(task, "%s/lock.mdb", path);
    if (!file || !lock || !(env->path = task_copy(task, bytes_of(path))))
        return false;
    struct stat status = {0};
    if (options->mode == ENV_CREATE ? mkdir(path, 0700) != 0 && errno != EEXIST
                                    : stat(file, &status) != 0)
        return fail_errno(task, "No database at %s", path);
    /* LMDB would take it for a new database. */
    if (options->mode != ENV_CREATE && status.st_size == 0)
        return fail(task, ERR_DAMAGED, "%s is damaged: it is empty", file);

    env->options = *options;
    env->flags = MDB_NOTLS | (env->kind == ENV_SETS ? MDB_NOMETASYNC : 0U) |
                 (options->mode == ENV_READ ? reading_flags(lock) : 0U);
    /* An open can fail while another process opens or closes. */
    int result = try_open(env);
    for (int i = 1; i < OPEN_ATTEMPTS && (result < 0 || result == EAGAIN); i++) {
        usleep(RETRY_MICROSECONDS);
        result = try_open(env);
    }
    if (!result && stat(file, &status) != 0)
        result = errno;
    bool is_refused = result == MDB_INVALID || result == MDB_VERSION_MISMATCH;
    if (is_refused && !data_file_check_origin(task, file))
        return false;
    if (!env_check(task, env, result))
        return fail_at(task, "%s", path);
    env->device = status.st_dev;
    env->inode = status.st_ino;
    return true;
}

struct env *env_map(struct task *task, const char *path, const struct env_options *options)
{
    struct env *env = NEW(task, struct env);
    if (env)
        env->lock_fd = -1;
    if (!env || !task_defer(task, close_env, env))
        return NULL;
    env->kind = options->kind;
    env->first_table = table_meta(env->kind);
    env->end_table = env->kind == ENV_DATA ? TABLE_SETS_META : TABLE_COUNT;
    return open_files(task, env, path, options) ? env : NULL;
}

void env_set_log(struct env *env, struct commit_log *log)
{
    env->log = log;
}

void env_set_archive(struct env *env, struct commit_archive *archive)
{
    env->archive = archive;
}

static bool may_be_missing(enum table table)
{
    return table == TABLE_CHECKSUMS || table == TABLE_SETS_CHECKSUMS;
}

int env_open_tables(struct env *env, MDB_txn *txn, unsigned flags)
{
    int result = 0;
    enum table end = MIN(env->end_table, (enum table)TABLE_COUNT);
    for (enum table table = env->first_table; !result && table < end; table++) {
        env->tables[table] = 0;
        result = mdb_dbi_open(txn, table_name(table), flags, &env->tables[table]);
        if (result == MDB_NOTFOUND && may_be_missing(table))
            result = 0;
    }
    return result;
}

/* Whether the environment is open, and stays so until env_leave. Call that either way. */
static bool hold(struct env *env)
{
    return env->users++ >= 0 && env->mdb;
}

void env_leave(struct env *env)
{
    env->users--;
}

void env_recover_from_deaths(struct env *env)
{
    if (hold(env)) {
        lock_file_wake_waiters(env);
        mdb_reader_check(env->mdb, NULL);
    }
    env_leave(env);
}

static int reopen(struct env *env)
{
    /* If the folder was moved away, the path may lead to another database by now. */
    struct stat now;
    if (stat(env->file, &now) != 0 || now.st_dev != env->device || now.st_ino != env->inode)
        return ESTALE;

    MDB_txn *txn = NULL;
    int result = try_open(env);
    if (!result)
        result = mdb_txn_begin(env->mdb, NULL, MDB_RDONLY, &txn);
    if (!result)
        result = env_open_tables(env, txn, 0);
    if (!result)
        result = mdb_txn_commit(txn);
    else
        mdb_txn_abort(txn);
    if (result)
        close_env(env);
    return result;
}

/* Fails with MDB_PANIC while it is in use. */
static int reopen_unless_used(struct env *env)
{
    if (!atomic_compare_exchange_strong(&env->users, &(int){0}, REOPENING))
        return MDB_PANIC;
    int result = reopen(env);
    env->users -= REOPENING;
    return result;
}

bool env_free_spare_pages(struct env *env)
{
    return reopen_unless_used(env) == 0;
}

static int try_begin(struct env *env, unsigned flags, MDB_txn **txn)
{
    int result = hold(env) ? mdb_txn_begin(env->mdb, NULL, flags, txn) : MDB_PANIC;
    if (result == MDB_READERS_FULL && mdb_reader_check(env->mdb, NULL) == 0)
        result = mdb_txn_begin(env->mdb, NULL, flags, txn);
    if (result)
        env_leave(env);
    return result;
}

/* After a failed write of a meta page the file is as it was, but LMDB refuses this process even a
 * read until it is reopened. The wait for that has an end, as the caller itself may be in the way.
 */
int env_enter(struct env *env, unsigned flags, MDB_txn **txn)
{
    int result = try_begin(env, flags, txn);
    int64_t stop = result ? clock_steady_us() + REOPEN_PATIENCE_US : 0;
    while (result == MDB_PANIC && clock_steady_us() < stop) {
        result = reopen_unless_used(env);
        if (result == MDB_PANIC)
            usleep(REOPEN_POLL_US);
        else if (result)
            break;
        result = try_begin(env, flags, txn);
    }
    return result;
}
