/* LMDB's results, as our errors. */
#include <errno.h>
#include <sys/statvfs.h>

#include "store/kv/internal.h"

static bool is_disk_full(const struct env *env)
{
    enum { FEW_BYTES = 1 << 20 };
    int fd;
    struct statvfs disk;
    return mdb_env_get_fd(env->mdb, &fd) == 0 && fstatvfs(fd, &disk) == 0 &&
           disk.f_bavail * disk.f_frsize < FEW_BYTES;
}

bool env_check(struct task *task, const struct env *env, int result)
{
    const char *name = env_name(env->kind);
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
    case MDB_PANIC:
        return fail(task, ERR_BUSY, "%s/ is being reopened after a failed write", name);
    case MDB_TXN_FULL:
        return fail(task, ERR_LIMIT, "Too many changes for one transaction");
    case MDB_PAGE_FULL:
        return fail(task, ERR_SYSTEM, "Cannot write to %s/: " LARGE_PAGES_ADVICE, name);
    case MDB_VERSION_MISMATCH:
        return fail(task, ERR_SYSTEM, "%s/ is in use by a program with another version of LMDB",
                    name);
    case EAGAIN:
        return fail(task, ERR_SYSTEM,
                    "%s/ is in use by another process with the same process id, as in another "
                    "container; LMDB locks by process id, so all must share one PID namespace",
                    name);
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

bool txn_check(struct txn *txn, int result)
{
    /* A disk that fills up takes a part of a write, which LMDB reports as EIO. */
    if (result == EIO && txn->mdb && is_disk_full(txn->env))
        result = ENOSPC;
    if (result && !txn->failed)
        txn->failed = !env_check(txn->task, txn->env, result);
    return !txn->failed;
}

void txn_report_damage(struct txn *txn, const char *what)
{
    if (!txn->failed)
        task_report(txn->task, ERR_DAMAGED, "Stored data is damaged: %s", what);
    txn->failed = true;
}
