/* Notes the writes of a transaction. A save changes a few bytes in each of several whole pages of
 * columns and bitmaps, so a value that keeps its size is recorded as the words that differ. */
#include "store/kv/record.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "store/kv/hash.h"
#include "store/kv/internal.h"

enum { SMALLEST_EDITED = 128, WORD_SIZE = 8, SPOOL_SIZE = 1 << 20 };

static void close_spool(void *recorder)
{
    if (((struct recorder *)recorder)->fd >= 0)
        close(((struct recorder *)recorder)->fd);
}

struct recorder *recorder_new(struct task *task, const char *dir)
{
    struct recorder *recorder = NEW(task, struct recorder);
    if (!recorder)
        return NULL;
    *recorder = (struct recorder){.recent = buf_make(task), .dir = dir, .fd = -1};
    return task_defer(task, close_spool, recorder) ? recorder : NULL;
}

void recorder_truncate(struct recorder *recorder, uint64_t size)
{
    recorder->spooled = MIN(recorder->spooled, size);
    recorder->recent.len = (size_t)(size - recorder->spooled);
}

static bool open_spool(struct recorder *recorder)
{
    char *path = task_format(recorder->recent.task, "%s/.changes-XXXXXX", recorder->dir);
    return path && (recorder->fd = mkostemp(path, O_CLOEXEC)) >= 0 && unlink(path) == 0;
}

static bool spool(struct recorder *recorder)
{
    struct bytes rest = buf_bytes(&recorder->recent);
    if (recorder->fd < 0 && !open_spool(recorder))
        return false;
    for (ssize_t size; rest.len; rest = bytes_from(rest, (size_t)size)) {
        off_t at = (off_t)(recorder_size(recorder) - rest.len);
        if ((size = pwrite(recorder->fd, rest.ptr, rest.len, at)) < 0)
            return false;
    }
    recorder->spooled += recorder->recent.len;
    recorder->recent.len = 0;
    return true;
}

bool recorder_play(const struct recorder *recorder, struct task *task, byte_taker *take, void *sink)
{
    char *piece = recorder->spooled ? task_alloc(task, SPOOL_SIZE, 1) : NULL;
    ssize_t size;
    for (uint64_t at = 0; at < recorder->spooled; at += (uint64_t)size) {
        if (!piece)
            return false;
        size = pread(recorder->fd, piece, MIN(recorder->spooled - at, SPOOL_SIZE), (off_t)at);
        if (size <= 0)
            return fail_errno(task, "Cannot read the transaction's changes back");
        if (!take(sink, (struct bytes){piece, (size_t)size}))
            return false;
    }
    return take(sink, buf_bytes(&recorder->recent));
}

struct counting {
    enum table table;
    size_t key_size;
    struct tally tally;
    char head[RECORD_HEAD_SIZE];
    size_t head_size; /* so far */
    uint64_t skipped; /* what is left of the record before */
};

static void count_record(struct counting *counting)
{
    const char *head = counting->head;
    if (head[1] == (char)counting->table && load_le16(head + 2) == counting->key_size) {
        counting->tally.puts += head[0] == RECORD_PUT || head[0] == RECORD_EDIT;
        counting->tally.deletes += head[0] == RECORD_DELETE;
    }
    counting->skipped = (uint64_t)load_le16(head + 2) + load_le32(head + 4);
    counting->head_size = 0;
}

static bool count_records(void *context, struct bytes rest)
{
    struct counting *counting = context;
    for (size_t size; rest.len; rest = bytes_from(rest, size)) {
        if (counting->skipped) {
            counting->skipped -= size = (size_t)MIN(counting->skipped, (uint64_t)rest.len);
            continue;
        }
        size = MIN(RECORD_HEAD_SIZE - counting->head_size, rest.len);
        memcpy(counting->head + counting->head_size, rest.ptr, size);
        if ((counting->head_size += size) == RECORD_HEAD_SIZE)
            count_record(counting);
    }
    return true;
}

bool recorder_tally(const struct recorder *recorder, struct task *task, enum table table,
                    size_t key_size, struct tally *tally)
{
    struct counting counting = {.table = table, .key_size = key_size};
    bool is_counted = recorder_play(recorder, task, count_records, &counting);
    *tally = counting.tally;
    return is_counted;
}

void record_head(char *head, const struct txn *txn, enum record_kind kind, enum table table,
                 size_t key_size, size_t value_size)
{
    head[0] = (char)kind;
    head[1] = (char)(table - txn->env->first_table);
    store_le16(head + 2, (uint16_t)key_size);
    store_le32(head + 4, (uint32_t)value_size);
}

/* Leaves room for the head, and returns where that is. */
static size_t begin(struct buf *out, struct bytes key)
{
    size_t start = out->len;
    buf_append(out, (char[RECORD_HEAD_SIZE]){0}, RECORD_HEAD_SIZE);
    buf_put(out, key);
    return start;
}

static bool finish(struct txn *txn, size_t start, enum record_kind kind, enum table table,
                   struct bytes key)
{
    struct buf *out = &txn->recorder->recent;
    if (out->failed)
        return txn_check(txn, ENOMEM);
    record_head(out->ptr + start, txn, kind, table, key.len,
                out->len - start - RECORD_HEAD_SIZE - key.len);
    return out->len < SPOOL_SIZE || spool(txn->recorder) || txn_check(txn, errno);
}

static bool word_differs(struct bytes old, struct bytes value, size_t at)
{
    return value.len - at >= WORD_SIZE ? load_le64(old.ptr + at) != load_le64(value.ptr + at)
                                       : memcmp(old.ptr + at, value.ptr + at, value.len - at) != 0;
}

static void put_edit(struct buf *out, struct bytes old, struct bytes value)
{
    char head[MAX(EDIT_HEAD_SIZE, RUN_HEAD_SIZE)];
    store_le32(head, (uint32_t)hash_of(value, 0));
    buf_append(out, head, EDIT_HEAD_SIZE);
    for (size_t at = 0; at < value.len; at += WORD_SIZE) {
        size_t start = at;
        while (at < value.len && word_differs(old, value, at))
            at = MIN(at + WORD_SIZE, value.len);
        if (at == start)
            continue;
        store_le16(head, (uint16_t)start);
        store_le16(head + 2, (uint16_t)(at - start));
        buf_append(out, head, RUN_HEAD_SIZE);
        buf_put(out, bytes_slice(value, start, at));
    }
}

bool record_put(struct txn *txn, enum table table, struct bytes key, struct bytes value)
{
    struct buf *out = &txn->recorder->recent;
    MDB_val wanted = as_val(key), old;
    /* An archive is replayed onto snapshots, which lack a cluster's part of `meta`. */
    bool is_edit =
        table != TABLE_META && value.len >= SMALLEST_EDITED && value.len <= LARGEST_EDITED &&
        mdb_get(txn->mdb, txn->env->tables[table], &wanted, &old) == 0 && old.mv_size == value.len;
    size_t start = begin(out, key);
    if (is_edit)
        put_edit(out, as_bytes(old), value);
    else
        buf_put(out, value);
    return finish(txn, start, is_edit ? RECORD_EDIT : RECORD_PUT, table, key);
}

bool record_delete(struct txn *txn, enum record_kind kind, enum table table, struct bytes key)
{
    return finish(txn, begin(&txn->recorder->recent, key), kind, table, key);
}
