/* Transactions, with their reads and writes of single keys. The first failure sticks. */
#include "core/base/clock.h"
#include "store/kv/internal.h"
#include "store/kv/record.h"

#define LEAST_RESERVE (UINT64_C(512) << 10)
#define LARGEST_RESERVE (UINT64_C(256) << 20)

static void close_cursors(struct txn *txn)
{
    for (; txn->cursors; txn->cursors = txn->cursors->next)
        mdb_cursor_close(txn->cursors->mdb);
}

static void forget_handle(struct txn *txn, bool is_committed)
{
    txn->mdb = NULL;
    if (!txn->parent)
        env_leave(txn->env);
    if (txn->archiving.has_appended && !is_committed)
        txn->archiving.archive->withdraw(txn->archiving.archive, txn);
    if (txn->log)
        txn->log->end(txn->log);
}

static uint64_t recorded(const struct txn *txn)
{
    return txn->recorder ? recorder_size(txn->recorder) : 0;
}

static void forget_records(struct txn *txn, uint64_t from)
{
    if (txn->recorder)
        recorder_truncate(txn->recorder, from);
}

enum table txn_meta(const struct txn *txn)
{
    return txn->env->first_table;
}

bool txn_is_shared(const struct txn *txn)
{
    return txn->env->log != NULL;
}

void txn_abort(struct txn *txn)
{
    if (!txn || !txn->mdb)
        return;
    close_cursors(txn);
    mdb_txn_abort(txn->mdb);
    forget_records(txn, txn->recorded_at_start);
    forget_handle(txn, false);
}

static void abort_deferred(void *txn)
{
    txn_abort(txn);
}

struct table_usage txn_table_usage(struct txn *txn, enum table table)
{
    MDB_stat stat;
    MDB_dbi handle = txn->env->tables[table];
    if (!handle || mdb_stat(txn->mdb, handle, &stat) != 0)
        return (struct table_usage){0, 0};
    size_t pages = stat.ms_branch_pages + stat.ms_leaf_pages + stat.ms_overflow_pages;
    return (struct table_usage){stat.ms_entries, pages * stat.ms_psize};
}

static uint64_t used_size(struct txn *txn)
{
    uint64_t size = 0;
    for (enum table table = txn->env->first_table; table < txn->env->end_table; table++)
        size += txn_table_usage(txn, table).size;
    return size;
}

static struct txn *begin(struct task *task, struct env *env, struct txn *parent, unsigned flags)
{
    struct txn *txn = NEW(task, struct txn);
    if (!txn || !task_defer(task, abort_deferred, txn))
        return NULL;
    *txn =
        (struct txn){.task = task, .env = env, .writes = !(flags & MDB_RDONLY), .parent = parent};

    if (!txn_check(txn, parent ? mdb_txn_begin(env->mdb, parent->mdb, flags, &txn->mdb)
                               : env_enter(env, flags, &txn->mdb)))
        return NULL;
    txn->used_at_start = txn->writes ? used_size(txn) : 0;
    return txn;
}

struct txn *txn_begin_read(struct task *task, struct env *env)
{
    return begin(task, env, NULL, MDB_RDONLY);
}

/* A log and an archive share one recorder, which is the log's if there is one. */
static struct txn *begin_outermost(struct task *task, struct env *env, struct recorder *recorder)
{
    if (env->archive && !recorder && !(recorder = recorder_new(task, env->archive->spool_dir)))
        return NULL;
    struct txn *txn = begin(task, env, NULL, 0);
    if (txn)
        txn->recorder = recorder;
    if (txn && env->archive)
        txn->archiving = (struct archiving){.archive = env->archive,
                                            .rows = txn_table_usage(txn, TABLE_ROWS).entries};
    return txn;
}

struct txn *txn_begin_local(struct task *task, struct env *env)
{
    struct txn *txn = begin_outermost(task, env, NULL);
    if (txn)
        txn->is_local = true;
    return txn;
}

struct txn *txn_begin_write(struct task *task, struct env *env)
{
    struct commit_log *log = env->log;
    struct recorder *recorder = log ? log->begin(log, task) : NULL;
    if (log && !recorder)
        return NULL;
    struct txn *txn = begin_outermost(task, env, recorder);
    if (txn)
        txn->log = log;
    else if (log)
        log->end(log);
    return txn;
}

struct txn *txn_begin_nested(struct task *task, struct txn *parent)
{
    struct txn *txn = begin(task, parent->env, parent, 0);
    if (txn) {
        txn->model = parent->model;
        txn->recorder = parent->recorder;
        txn->recorded_at_start = recorded(txn);
    }
    return txn;
}

bool txn_start_savepoint(struct txn *txn, struct savepoint *savepoint)
{
    *savepoint =
        (struct savepoint){.outer = txn->mdb, .cursors = txn->cursors, .recorded = recorded(txn)};
    return txn_may_call(txn, 0) &&
           txn_check(txn, mdb_txn_begin(txn->env->mdb, savepoint->outer, 0, &txn->mdb));
}

/* LMDB lends a nested transaction the cursors of its parent, but frees those that it has opened. */
bool txn_end_savepoint(struct txn *txn, const struct savepoint *savepoint, bool keeps_writes)
{
    for (struct cursor *cursor = txn->cursors; cursor != savepoint->cursors;
         cursor = cursor->next) {
        mdb_cursor_close(cursor->mdb);
        cursor->mdb = NULL;
    }
    if (keeps_writes && !txn->failed)
        txn_check(txn, mdb_txn_commit(txn->mdb));
    else
        mdb_txn_abort(txn->mdb);
    if (!keeps_writes || txn->failed)
        forget_records(txn, savepoint->recorded);
    txn->mdb = savepoint->outer;
    for (struct cursor *cursor = txn->cursors; cursor != savepoint->cursors && !txn->failed;
         cursor = cursor->next)
        txn_check(txn, mdb_cursor_open(txn->mdb, txn->env->tables[cursor->table], &cursor->mdb));
    return !txn->failed;
}

struct file_usage txn_usage(struct txn *txn)
{
    MDB_envinfo info;
    MDB_stat stat;
    mdb_env_info(txn->env->mdb, &info);
    mdb_env_stat(txn->env->mdb, &stat);
    return (struct file_usage){.map_size = info.me_mapsize,
                               .file_size = (info.me_last_pgno + 1) * stat.ms_psize,
                               .used_size = used_size(txn),
                               .readers = info.me_numreaders,
                               .max_readers = info.me_maxreaders};
}

/* Even a delete copies pages, so a map that was filled to the brim could never be emptied. A local
 * write may be repeating a delete. */
static bool leaves_reserve(struct txn *txn)
{
    struct file_usage usage = txn_usage(txn);
    uint64_t reserve = MIN(MAX(usage.map_size / 4, LEAST_RESERVE), LARGEST_RESERVE);
    if (txn->is_deleting || txn->is_local)
        reserve /= 2;
    if (txn->is_deleting && txn->parent)
        txn->parent->is_deleting = true;
    return usage.used_size <= txn->used_at_start || usage.used_size + reserve <= usage.map_size ||
           txn_check(txn, MDB_MAP_FULL);
}

bool txn_archive_so_far(struct txn *txn, int64_t time)
{
    struct commit_archive *archive = txn->archiving.archive;
    if (archive && !txn->failed) {
        txn->failed = !archive->append(archive, txn, txn->recorder, time);
        if (!txn->log)
            forget_records(txn, 0);
    }
    return !txn->failed;
}

void txn_skip_archive(struct txn *txn)
{
    txn->archiving.archive = NULL;
    txn->recorder = NULL;
}

/* Whether to go on. A local write may have changed a seal, which no record shows. */
static bool pass_archive(struct txn *txn)
{
    return !txn->archiving.archive ||
           ((recorded(txn) || txn->is_local) && txn_archive_so_far(txn, clock_wall_ms()));
}

/* The log is the truth: what cannot be committed here is fetched from there again. */
static bool commit_through_log(struct txn *txn)
{
    const struct recorder *recorder = txn->recorder;
    txn->recorder = NULL;
    if (!recorder_size(recorder) || !txn->log->append(txn->log, txn, recorder)) {
        txn_abort(txn);
        return !task_failed(txn->task);
    }
    close_cursors(txn);
    mdb_txn_commit(txn->mdb);
    forget_handle(txn, true);
    return true;
}

bool txn_commit(struct txn *txn)
{
    if (txn->stale_columns && !task_failed(txn->task))
        task_report(txn->task, ERR_SYSTEM, "The columns have not followed the saves");
    if (txn->failed && !task_failed(txn->task))
        task_report(txn->task, ERR_SYSTEM, "The transaction failed earlier");
    if (task_failed(txn->task) || (txn->writes && !leaves_reserve(txn))) {
        txn_abort(txn);
        return false;
    }
    if (!pass_archive(txn)) {
        txn_abort(txn);
        return !txn->failed;
    }
    if (txn->log)
        return commit_through_log(txn);
    close_cursors(txn);
    bool committed = txn_check(txn, mdb_txn_commit(txn->mdb));
    if (!committed)
        forget_records(txn, txn->recorded_at_start);
    forget_handle(txn, committed);
    return committed;
}

struct bytes txn_get(struct txn *txn, enum table table, struct bytes key)
{
    MDB_val wanted = as_val(key), value;
    MDB_dbi handle = txn->env->tables[table];
    int result =
        handle && txn_may_call(txn, 0) ? mdb_get(txn->mdb, handle, &wanted, &value) : MDB_NOTFOUND;
    return result != MDB_NOTFOUND && txn_check(txn, result) ? as_bytes(value) : NO_BYTES;
}

bool txn_put(struct txn *txn, enum table table, struct bytes key, struct bytes value)
{
    MDB_val k = as_val(key), v = as_val(value);
    return txn_may_call(txn, value.len) && (!txn->recorder || record_put(txn, table, key, value)) &&
           txn_check(txn, mdb_put(txn->mdb, txn->env->tables[table], &k, &v, 0));
}

bool txn_put_unless_zero(struct txn *txn, enum table table, struct bytes key, struct bytes value)
{
    bool is_zero =
        !value.len || (!value.ptr[0] && memcmp(value.ptr, value.ptr + 1, value.len - 1) == 0);
    return is_zero ? txn_delete(txn, table, key) : txn_put(txn, table, key, value);
}

bool txn_delete(struct txn *txn, enum table table, struct bytes key)
{
    MDB_val unwanted = as_val(key);
    uint64_t before = recorded(txn);
    if (!txn_may_call(txn, 0) || (txn->recorder && !record_delete(txn, RECORD_DELETE, table, key)))
        return false;
    int result = mdb_del(txn->mdb, txn->env->tables[table], &unwanted, NULL);
    if (result == MDB_NOTFOUND)
        forget_records(txn, before);
    return txn_check(txn, result == MDB_NOTFOUND ? 0 : result);
}

bool txn_delete_prefix(struct txn *txn, enum table table, struct bytes prefix)
{
    struct cursor *cursor = cursor_open(txn, table);
    bool is_recorded = !txn->recorder;
    EACH_WITH_PREFIX (cursor, prefix) {
        is_recorded = is_recorded || record_delete(txn, RECORD_DELETE_PREFIX, table, prefix);
        txn_check(txn, mdb_cursor_del(cursor->mdb, 0));
    }
    cursor_close(cursor);
    return !txn->failed;
}
