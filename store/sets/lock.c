#include "store/sets/lock.h"

#include <stdatomic.h>

#include "store/data/row.h"

enum { KEY_SIZE = 6, TIDY_BATCH = 2000 };

/* An entry, copied out of the map. */
struct lock {
    uint16_t dataclass;
    uint32_t row;
    struct uuid login;
};

static struct bytes lock_key(struct key *key, uint16_t dataclass, uint32_t row)
{
    key_start(key, dataclass);
    key_add32(key, row);
    return key_bytes(key);
}

static bool decode(struct txn *txn, struct bytes key, struct bytes value, struct lock *lock)
{
    if (key.len != KEY_SIZE || value.len != sizeof lock->login)
        return txn_damaged(txn, "a lock");
    *lock = (struct lock){.dataclass = load_be16(key.ptr), .row = load_be32(key.ptr + 2)};
    memcpy(&lock->login, value.ptr, sizeof lock->login);
    return true;
}

static bool find(struct txn *txn, uint16_t dataclass, uint32_t row, struct lock *lock)
{
    struct key key;
    struct bytes value = txn_get(txn, TABLE_LOCKS, lock_key(&key, dataclass, row));
    return value.ptr && decode(txn, key_bytes(&key), value, lock);
}

static bool has_login(struct txn *txn, const struct lock *lock)
{
    struct lease lease;
    return lease_get(txn, LEASE_LOGIN, &lock->login, &lease);
}

bool lock_holder(struct txn *txn, const struct dataclass *dataclass, uint32_t row,
                 struct login *holder)
{
    struct lock lock;
    return find(txn, dataclass->number, row, &lock) && login_get(txn, &lock.login, holder);
}

rowset *lock_rows(struct txn *txn, const struct dataclass *dataclass, const struct uuid *except)
{
    rowset *rows = rowset_new(txn->task);
    if (!rows)
        return NULL;
    struct key prefix;
    key_start(&prefix, dataclass->number);
    struct cursor *cursor = cursor_open(txn, TABLE_LOCKS);
    EACH_WITH_PREFIX (cursor, key_bytes(&prefix)) {
        struct lock lock;
        if (decode(txn, cursor->key, cursor->value, &lock) &&
            !(except && uuid_equal(&lock.login, except)) && has_login(txn, &lock))
            rowset_add(rows, lock.row);
    }
    cursor_close(cursor);
    return task_failed(txn->task) ? NULL : rows;
}

bool lock_put(struct txn *txn, const struct dataclass *dataclass, uint32_t row,
              const struct uuid *login)
{
    struct key key;
    return txn_put(txn, TABLE_LOCKS, lock_key(&key, dataclass->number, row), uuid_bytes(login));
}

bool lock_drop(struct txn *txn, const struct dataclass *dataclass, uint32_t row)
{
    struct key key;
    return txn_delete(txn, TABLE_LOCKS, lock_key(&key, dataclass->number, row));
}

static bool has_row(struct txn *data, const struct lock *lock)
{
    const struct dataclass *dataclass = model_dataclass_numbered(data->model, lock->dataclass);
    struct row row;
    return dataclass && row_get(data, dataclass, lock->row, &row);
}

static bool find_dead(struct store *store, struct txn *sets, struct buf *dead)
{
    static _Atomic uint64_t resume; /* dataclass and row; 0 to start over */
    uint64_t from = atomic_exchange(&resume, 0);

    struct key key;
    struct cursor *cursor = cursor_open(sets, TABLE_LOCKS);
    bool more = cursor_seek(cursor, lock_key(&key, (uint16_t)(from >> 32), (uint32_t)from));
    struct txn *data = more ? store_begin_read(store, sets->task) : NULL;
    struct lock lock;
    for (size_t seen = 0; data && more && decode(sets, cursor->key, cursor->value, &lock); seen++) {
        if (seen == TIDY_BATCH) {
            atomic_store(&resume, (uint64_t)lock.dataclass << 32 | lock.row);
            break;
        }
        if (!has_login(sets, &lock) || !has_row(data, &lock))
            BUF_PUSH(dead, lock);
        more = cursor_next(cursor);
    }
    txn_abort(data);
    return !task_failed(sets->task);
}

static enum ending drop_dead(struct txn *txn, void *argument)
{
    const struct buf *dead = argument;
    for (size_t i = 0; i < BUF_COUNT(dead, struct lock); i++) {
        /* Another login may have taken the lock meanwhile. */
        const struct lock *was = &BUF_ITEMS(dead, struct lock)[i];
        struct lock now;
        struct key key;
        if (find(txn, was->dataclass, was->row, &now) && uuid_equal(&now.login, &was->login))
            txn_delete(txn, TABLE_LOCKS, lock_key(&key, now.dataclass, now.row));
    }
    return ENDING_COMMIT;
}

bool lock_tidy(struct store *store, struct task *task)
{
    struct buf dead = buf_make(task);
    struct txn *txn = txn_begin_read(task, store->sets);
    bool ok = txn && find_dead(store, txn, &dead);
    txn_abort(txn);
    return ok && (!dead.len || store_write_sets(store, task, drop_dead, &dead));
}
