/* What the files of store/kv share. */
#pragma once

#include <lmdb.h>
#include <stdatomic.h>

#include "store/kv/kv.h"

struct env {
    MDB_env *mdb;
    enum env_kind kind;
    enum table first_table, end_table;
    MDB_dbi tables[TABLE_COUNT];
    int lock_fd;                    /* or -1 */
    uint32_t *lock_header;          /* or NULL */
    struct commit_log *log;         /* or NULL */
    struct commit_archive *archive; /* or NULL */

    /* To open it again. */
    atomic_int users; /* mostly transactions */
    const char *path, *file;
    dev_t device;
    ino_t inode;
    struct env_options options;
    unsigned flags;
};

/* The two halves of env_open. The second returns LMDB's result. */
struct env *env_map(struct task *task, const char *path, const struct env_options *options);
int env_open_tables(struct env *env, MDB_txn *txn, unsigned flags);

/* Begins an outermost transaction, and returns LMDB's result. After a 0, call env_leave once the
 * transaction has ended. */
int env_enter(struct env *env, unsigned flags, MDB_txn **txn);
void env_leave(struct env *env);

/* Before LMDB opens it and after LMDB has closed it, since closing a descriptor drops LMDB's locks.
 * A failure is left for LMDB to meet. */
void lock_file_open(struct env *env, int folder);
void lock_file_close(struct env *env);
void lock_file_wake_waiters(const struct env *env);

/* Makes an empty data.mdb in `path` with pages of FILE_PAGE_SIZE, unless there is one or LMDB would
 * choose that size itself. Returns a result of LMDB's. */
int data_file_prepare(const char *path);

/* For a file that LMDB has refused: reports it if another version or machine wrote it. */
bool data_file_check_origin(struct task *task, const char *file);

/* Reports an LMDB result that is not 0. Returns whether it is 0. */
bool env_check(struct task *task, const struct env *env, int result);

/* The same, and spoils the transaction. */
bool txn_check(struct txn *txn, int result);

/* Whether to make one more call, on a value of `size` bytes. So every loop over stored data ends
 * at its task's deadline. */
static inline bool txn_may_call(struct txn *txn, size_t size)
{
    if (!txn->failed && !task_may_spend(txn->task, size))
        txn->failed = true;
    return !txn->failed;
}

static inline MDB_val as_val(struct bytes bytes)
{
    return (MDB_val){bytes.len, (void *)(bytes.ptr ? bytes.ptr : "")};
}

static inline struct bytes as_bytes(MDB_val val)
{
    return (struct bytes){val.mv_data, val.mv_size};
}
