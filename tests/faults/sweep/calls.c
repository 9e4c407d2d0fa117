#include "tests/faults/sweep/calls.h"

#include "store/sets/piece.h"
#include "tests/fuzz/support/fuzz.h"

#include <errno.h>
#include <execinfo.h>
#include <fcntl.h>
#include <lmdb.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static const char MEMORY[] = "memory", DISK[] = "Input/output error";

static struct {
    const struct arena *spared;
    struct buf *places, *output, *errors;
    size_t countdown; /* the call that takes it to 0 fails */
    bool lasts;
    const char *failed;
} calls;

void calls_spare(const struct task *task)
{
    calls.spared = &task->arena;
}

void calls_list(struct buf *places)
{
    calls.places = places;
}

void calls_fail(size_t number, bool lasts)
{
    calls.countdown = number + 1;
    calls.lasts = lasts;
}

const char *calls_stop(void)
{
    const char *failed = calls.failed;
    calls.places = NULL;
    calls.countdown = 0;
    calls.failed = NULL;
    return failed;
}

void calls_capture(struct buf *output, struct buf *errors)
{
    calls.output = output;
    calls.errors = errors;
}

static bool fails(const char *kind)
{
    if (calls.places) {
        void *stack[64];
        size_t depth = (size_t)backtrace(stack, COUNT(stack));
        uint64_t place = piece_checksum((struct bytes){(const char *)stack, depth * sizeof *stack});
        BUF_PUSH(calls.places, place);
    }
    if (calls.countdown ? --calls.countdown > 0 : !calls.lasts || calls.failed != kind)
        return false;
    calls.failed = kind;
    errno = kind == MEMORY ? ENOMEM : EIO;
    return true;
}

WRAP(arena_alloc);
void *__wrap_arena_alloc(struct arena *arena, size_t size)
{
    return arena != calls.spared && fails(MEMORY) ? NULL : __real_arena_alloc(arena, size);
}

WRAP(arena_grow);
void *__wrap_arena_grow(struct arena *arena, void *piece, size_t size, size_t new_size)
{
    return arena != calls.spared && fails(MEMORY) ? NULL
                                                  : __real_arena_grow(arena, piece, size, new_size);
}

/* A function that returns an int: `failure` in place of its work. */
#define WRAP_FAILING(name, failure, parameters, ...)                                               \
    WRAP(name);                                                                                    \
    int __wrap_##name parameters                                                                   \
    {                                                                                              \
        return fails(DISK) ? (failure) : __real_##name(__VA_ARGS__);                               \
    }

WRAP_FAILING(mdb_env_create, EIO, (MDB_env * *env), env)
WRAP_FAILING(mdb_env_set_mapsize, EIO, (MDB_env * env, size_t size), env, size)
WRAP_FAILING(mdb_env_open, EIO, (MDB_env * env, const char *path, unsigned flags, mdb_mode_t mode),
             env, path, flags, mode)
WRAP_FAILING(mdb_env_copyfd2, EIO, (MDB_env * env, int fd, unsigned flags), env, fd, flags)
WRAP_FAILING(mdb_env_sync, EIO, (MDB_env * env, int force), env, force)
WRAP_FAILING(mdb_txn_begin, EIO, (MDB_env * env, MDB_txn *parent, unsigned flags, MDB_txn **txn),
             env, parent, flags, txn)
WRAP_FAILING(mdb_txn_commit, (mdb_txn_abort(txn), EIO), (MDB_txn * txn), txn)
WRAP_FAILING(mdb_dbi_open, EIO, (MDB_txn * txn, const char *name, unsigned flags, MDB_dbi *dbi),
             txn, name, flags, dbi)
WRAP_FAILING(mdb_get, EIO, (MDB_txn * txn, MDB_dbi dbi, MDB_val *key, MDB_val *data), txn, dbi, key,
             data)
WRAP_FAILING(mdb_put, EIO,
             (MDB_txn * txn, MDB_dbi dbi, MDB_val *key, MDB_val *data, unsigned flags), txn, dbi,
             key, data, flags)
WRAP_FAILING(mdb_del, EIO, (MDB_txn * txn, MDB_dbi dbi, MDB_val *key, MDB_val *data), txn, dbi, key,
             data)
WRAP_FAILING(mdb_cursor_open, EIO, (MDB_txn * txn, MDB_dbi dbi, MDB_cursor **cursor), txn, dbi,
             cursor)
WRAP_FAILING(mdb_cursor_get, EIO,
             (MDB_cursor * cursor, MDB_val *key, MDB_val *data, MDB_cursor_op op), cursor, key,
             data, op)
WRAP_FAILING(mdb_cursor_put, EIO,
             (MDB_cursor * cursor, MDB_val *key, MDB_val *data, unsigned flags), cursor, key, data,
             flags)
WRAP_FAILING(mdb_cursor_del, EIO, (MDB_cursor * cursor, unsigned flags), cursor, flags)

WRAP_FAILING(mkdir, -1, (const char *path, mode_t mode), path, mode)
WRAP_FAILING(fsync, -1, (int fd), fd)
WRAP_FAILING(unlink, -1, (const char *path), path)
WRAP_FAILING(rename, -1, (const char *from, const char *to), from, to)
WRAP_FAILING(renameat, -1, (int old_dir, const char *from, int new_dir, const char *to), old_dir,
             from, new_dir, to)

WRAP(open64);
int __wrap_open64(const char *path, int flags, ...)
{
    va_list rest;
    va_start(rest, flags);
    mode_t mode = flags & O_CREAT ? va_arg(rest, mode_t) : 0;
    va_end(rest);
    return fails(DISK) ? -1 : __real_open64(path, flags, mode);
}

WRAP(write);
ssize_t __wrap_write(int fd, const void *bytes, size_t size)
{
    struct buf *taker = fd == STDOUT_FILENO ? calls.output : fd == STDERR_FILENO ? calls.errors : 0;
    if (!taker)
        return fails(DISK) ? -1 : __real_write(fd, bytes, size);
    buf_append(taker, bytes, size);
    return (ssize_t)size;
}
