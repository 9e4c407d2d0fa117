/* Compacted copies of an environment. */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/kv/internal.h"

enum { SPARE_PAGES = 64 };

#define MOST_ROOM (UINT64_C(8) << 30)

/* The size of a map that leaves room to change a file. Past MOST_ROOM that would only use up
 * address space. */
static uint64_t roomy_size(const struct env *env)
{
    MDB_envinfo info;
    MDB_stat stat;
    mdb_env_info(env->mdb, &info);
    mdb_env_stat(env->mdb, &stat);
    uint64_t size = (uint64_t)(info.me_last_pgno + SPARE_PAGES) * stat.ms_psize;
    return size + MIN(3 * size, MOST_ROOM);
}

static bool copy_table(struct txn *from, struct txn *to, enum table table)
{
    struct cursor *source = cursor_open(from, table), *target = cursor_open(to, table);
    EACH_WITH_PREFIX (source, NO_BYTES)
        if (!cursor_put(target, source->key, source->value))
            return false;
    return !task_failed(from->task);
}

/* LMDB's own copy would keep the size of the pages. */
static bool copy_entries(struct task *parent, struct env *env, const char *path)
{
    struct env_options options = env->options;
    options.mode = ENV_CREATE;
    options.map_size = roomy_size(env);

    struct task *task = task_scratch(parent);
    struct env *copy = task ? env_open(task, path, &options) : NULL;
    struct txn *from = copy ? txn_begin_read(task, env) : NULL;
    struct txn *to = from ? txn_begin_write(task, copy) : NULL;
    bool copied = to != NULL;
    for (enum table table = env->first_table; copied && table < env->end_table; table++)
        copied = copy_table(from, to, table);
    copied = copied && txn_put_bookmark(to, txn_bookmark(from, &(bool){0})) && txn_commit(to) &&
             env_sync(task, copy);
    if (task)
        task_end(task);
    return copied;
}

bool env_copy(struct task *task, struct env *env, const char *path)
{
    MDB_stat stat;
    if (mdb_env_stat(env->mdb, &stat) == 0 && stat.ms_psize != FILE_PAGE_SIZE)
        return copy_entries(task, env, path);

    const char *file = task_format(task, "%s/data.mdb", path);
    if (!file)
        return false;
    int fd =
        mkdir(path, 0700) == 0 ? open(file, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600) : -1;
    if (fd < 0)
        return fail_errno(task, "Cannot create %s", file);

    int result = mdb_env_copyfd2(env->mdb, fd, MDB_CP_COMPACT);
    if (result == 0 && fsync(fd) != 0)
        result = errno;
    close(fd);
    errno = result;
    return result > 0 ? fail_errno(task, "Cannot write %s", file) : env_check(task, env, result);
}

bool env_add_room(struct task *task, struct env *env)
{
    MDB_envinfo info;
    mdb_env_info(env->mdb, &info);
    size_t wanted = (size_t)roomy_size(env);
    return wanted <= info.me_mapsize || env_check(task, env, mdb_env_set_mapsize(env->mdb, wanted));
}

bool env_sync(struct task *task, struct env *env)
{
    struct txn *txn = txn_begin_read(task, env); /* keeps it from being reopened meanwhile */
    bool synced = txn && txn_check(txn, mdb_env_sync(env->mdb, 1));
    txn_abort(txn);
    return synced;
}
