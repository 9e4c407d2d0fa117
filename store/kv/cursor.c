/* Cursors. A transaction keeps those that are closed, and hands them out again. */
#include "store/kv/internal.h"
#include "store/kv/record.h"

struct cursor *cursor_open(struct txn *txn, enum table table)
{
    struct cursor *cursor = txn->cursors;
    while (cursor && (cursor->in_use || cursor->table != table))
        cursor = cursor->next;

    if (!txn->env->tables[table])
        return NULL;
    if (!cursor) {
        cursor = txn->failed ? NULL : NEW(txn_home(txn), struct cursor);
        txn->failed = !cursor;
        if (!cursor ||
            !txn_check(txn, mdb_cursor_open(txn->mdb, txn->env->tables[table], &cursor->mdb)))
            return NULL;
        cursor->txn = txn;
        cursor->table = table;
        cursor->next = txn->cursors;
        txn->cursors = cursor;
    }
    cursor->in_use = true;
    return cursor;
}

void cursor_close(struct cursor *cursor)
{
    if (cursor)
        cursor->in_use = false;
}

static inline bool move(struct cursor *cursor, struct bytes key, MDB_cursor_op operation)
{
    if (!cursor || !txn_may_call(cursor->txn, 0))
        return false;
    MDB_val k = {key.len, (void *)key.ptr}, v;
    int result = mdb_cursor_get(cursor->mdb, &k, &v, operation);
    if (result) {
        if (result != MDB_NOTFOUND)
            txn_check(cursor->txn, result);
        return false;
    }
    cursor->key = as_bytes(k);
    cursor->value = as_bytes(v);
    return true;
}

bool cursor_find(struct cursor *cursor, struct bytes key)
{
    return move(cursor, key, MDB_SET_KEY);
}

bool cursor_seek(struct cursor *cursor, struct bytes key)
{
    return move(cursor, key, key.len ? MDB_SET_RANGE : MDB_FIRST);
}

bool cursor_seek_before(struct cursor *cursor, struct bytes key)
{
    return move(cursor, NO_BYTES, cursor_seek(cursor, key) ? MDB_PREV : MDB_LAST);
}

bool cursor_next(struct cursor *cursor)
{
    return move(cursor, NO_BYTES, MDB_NEXT);
}

bool cursor_previous(struct cursor *cursor)
{
    return move(cursor, NO_BYTES, MDB_PREV);
}

bool cursor_put(struct cursor *cursor, struct bytes key, struct bytes value)
{
    MDB_val k = as_val(key), v = as_val(value);
    return cursor && txn_may_call(cursor->txn, value.len) &&
           (!cursor->txn->recorder || record_put(cursor->txn, cursor->table, key, value)) &&
           txn_check(cursor->txn, mdb_cursor_put(cursor->mdb, &k, &v, 0));
}

bool cursor_delete(struct cursor *cursor, struct bytes key)
{
    if (cursor_find(cursor, key) &&
        (!cursor->txn->recorder || record_delete(cursor->txn, RECORD_DELETE, cursor->table, key)))
        txn_check(cursor->txn, mdb_cursor_del(cursor->mdb, 0));
    return cursor && !cursor->txn->failed;
}
