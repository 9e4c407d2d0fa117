/* Compacted copies of an environment. */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/kv/env.h"

enum { SPARE_PAGES = 64 };

bool env_copy(struct task *task, struct env *env, const char *path)
{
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
    MDB_stat stat;
    mdb_env_info(env->mdb, &info);
    mdb_env_stat(env->mdb, &stat);
    size_t wanted = 4 * (info.me_last_pgno + SPARE_PAGES) * stat.ms_psize;
    return wanted <= info.me_mapsize || env_check(task, env, mdb_env_set_mapsize(env->mdb, wanted));
}

bool env_sync(struct task *task, struct env *env)
{
    struct txn *txn = txn_begin_read(task, env); /* keeps it from being reopened meanwhile */
    bool synced = txn && txn_check(txn, mdb_env_sync(env->mdb, 1));
    txn_abort(txn);
    return synced;
}
