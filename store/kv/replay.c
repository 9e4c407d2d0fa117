/* Repeats recorded writes, and makes the records for a whole copy. */
#include "store/kv/hash.h"
#include "store/kv/internal.h"
#include "store/kv/record.h"

struct replay {
    struct txn *txn;
    struct cursor *cursors[TABLE_COUNT];
};

static bool fail_malformed(struct txn *txn)
{
    return fail(txn->task, ERR_DAMAGED, "A record of a change is malformed");
}

/* False if a run does not fit. */
static bool apply_runs(char *value, size_t size, struct bytes runs)
{
    while (runs.len >= RUN_HEAD_SIZE) {
        size_t at = load_le16(runs.ptr), length = load_le16(runs.ptr + 2);
        if (length > runs.len - RUN_HEAD_SIZE || at + length > size)
            return false;
        memcpy(value + at, runs.ptr + RUN_HEAD_SIZE, length);
        runs = bytes_from(runs, RUN_HEAD_SIZE + length);
    }
    return runs.len == 0;
}

static bool apply_edit(struct cursor *cursor, struct bytes key, struct bytes edit)
{
    struct txn *txn = cursor->txn;
    char value[LARGEST_EDITED];
    if (edit.len < EDIT_HEAD_SIZE)
        return fail_malformed(txn);
    if (cursor_find(cursor, key) && cursor->value.len <= sizeof value) {
        struct bytes edited = {memcpy(value, cursor->value.ptr, cursor->value.len),
                               cursor->value.len};
        if (apply_runs(value, edited.len, bytes_from(edit, EDIT_HEAD_SIZE))) {
            txn->has_doubt |= (uint32_t)hash_of(edited, 0) != load_le32(edit.ptr);
            return cursor_put(cursor, key, edited);
        }
    }
    return !txn->failed && fail(txn->task, ERR_DAMAGED,
                                "A value in the table %s is not the one that the writer changed",
                                table_name(cursor->table));
}

static bool apply(struct replay *replay, const char *head, struct bytes key, struct bytes value)
{
    struct txn *txn = replay->txn;
    size_t table = txn->env->first_table + (unsigned char)head[1];
    if (table >= MIN((size_t)txn->env->end_table, (size_t)TABLE_COUNT) || key.len > KEY_CAPACITY ||
        (!key.len && head[0] != RECORD_DELETE_PREFIX))
        return fail_malformed(txn);
    struct cursor **cursor = &replay->cursors[table];
    if (!*cursor && !(*cursor = cursor_open(txn, (enum table)table)))
        return false;

    switch (head[0]) {
    case RECORD_PUT:
        return cursor_put(*cursor, key, value);
    case RECORD_EDIT:
        return apply_edit(*cursor, key, value);
    case RECORD_DELETE:
        return cursor_delete(*cursor, key);
    case RECORD_DELETE_PREFIX:
        return txn_delete_prefix(txn, (enum table)table, key);
    default:
        return fail_malformed(txn);
    }
}

bool patch_apply(struct txn *txn, struct bytes *rest)
{
    struct replay replay = {.txn = txn};
    bool ok = true;
    while (ok && rest->len >= RECORD_HEAD_SIZE) {
        size_t key_end = RECORD_HEAD_SIZE + load_le16(rest->ptr + 2);
        uint64_t end = (uint64_t)key_end + load_le32(rest->ptr + 4);
        if (end > rest->len)
            break;
        ok = apply(&replay, rest->ptr, bytes_slice(*rest, RECORD_HEAD_SIZE, key_end),
                   bytes_slice(*rest, key_end, (size_t)end));
        *rest = bytes_from(*rest, (size_t)end);
    }
    for (size_t i = 0; i < COUNT(replay.cursors); i++)
        cursor_close(replay.cursors[i]);
    return ok;
}

bool patch_table(struct txn *txn, enum table table, byte_taker *take, void *sink)
{
    char head[RECORD_HEAD_SIZE];
    record_head(head, txn, RECORD_DELETE_PREFIX, table, 0, 0);
    bool ok = take(sink, (struct bytes){head, sizeof head});
    struct cursor *cursor = cursor_open(txn, table);
    for (bool more = cursor_seek(cursor, NO_BYTES); ok && more; more = cursor_next(cursor)) {
        record_head(head, txn, RECORD_PUT, table, cursor->key.len, cursor->value.len);
        ok = take(sink, (struct bytes){head, sizeof head}) && take(sink, cursor->key) &&
             take(sink, cursor->value);
    }
    cursor_close(cursor);
    return ok && !task_failed(txn->task);
}
