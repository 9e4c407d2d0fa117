#include "store/sets/lease.h"

#include <stdlib.h>

#include "core/base/clock.h"
#include "store/cluster/basis.h"
#include "store/kv/checksum.h"

enum {
    HEADER_SIZE = 21,
    USAGE_SIZE = 16,
    LONGEST_SLACK_MS = 60000,
    SWEEP_LEASES = 256,
    SWEEP_SIZE = 64 << 20,
    ROOM_PER_DROP = 256 << 10,
    TIDY_MICROSECONDS = 100000,
    OVERDUE_MS = 3000,
    CLOCK_SKEW_MS = 1000, /* between the hosts of a cluster */
};

static int64_t slack(const struct lease *lease)
{
    return MIN((int64_t)lease->timeout * 1000 / 8, (int64_t)LONGEST_SLACK_MS);
}

int64_t lease_end(const struct lease *lease)
{
    return lease->used + (int64_t)lease->timeout * 1000 + slack(lease);
}

bool lease_needs_renewal(const struct lease *lease)
{
    /* A use in the future means that the clock has been set back. */
    return llabs(clock_wall_ms() - lease->used) >= slack(lease);
}

int64_t lease_earliest_now(bool is_in_cluster)
{
    return clock_wall_ms() - (is_in_cluster ? CLOCK_SKEW_MS : 0);
}

bool lease_has_ended(const struct txn *txn, const struct lease *lease)
{
    return lease_end(lease) < lease_earliest_now(txn_is_shared(txn));
}

void lease_key(struct key *key, enum lease_kind kind, const struct uuid *id)
{
    key->len = 0;
    key_add8(key, (uint8_t)kind);
    key_add(key, id, sizeof *id);
}

struct bytes lease_expiry_key(struct key *key, const struct lease *lease)
{
    key->len = 0;
    key_add64(key, (uint64_t)lease_end(lease));
    key_add8(key, (uint8_t)lease->kind);
    key_add(key, &lease->id, sizeof lease->id);
    return key_bytes(key);
}

static void owner_prefix(struct key *key, enum lease_kind kind, struct bytes owner)
{
    key->len = 0;
    key_add8(key, (uint8_t)kind);
    if (owner.ptr) {
        key_add8(key, (uint8_t)MIN(owner.len, (size_t)MAX_OWNER_SIZE));
        key_add(key, owner.ptr, MIN(owner.len, (size_t)MAX_OWNER_SIZE));
    }
}

struct bytes lease_owner_key(struct key *key, const struct lease *lease)
{
    owner_prefix(key, lease->kind, lease->owner);
    key_add(key, &lease->id, sizeof lease->id);
    return key_bytes(key);
}

/* `lease` has its kind and id. */
static bool decode(struct bytes stored, struct lease *lease)
{
    enum check check = lease->kind == LEASE_SET ? checksum_take(&stored, load_le64(lease->id.bytes))
                                                : CHECK_ABSENT;
    if (check == CHECK_FAILED || stored.len < HEADER_SIZE)
        return false;
    lease->has_checksum = check == CHECK_PASSED;
    size_t owner_end = HEADER_SIZE + (unsigned char)stored.ptr[HEADER_SIZE - 1];
    if (stored.len < owner_end || load_le64(stored.ptr + 4) > INT64_MAX / 2)
        return false;
    lease->timeout = load_le32(stored.ptr);
    lease->used = (int64_t)load_le64(stored.ptr + 4);
    lease->size = load_le64(stored.ptr + 12);
    lease->owner = bytes_slice(stored, HEADER_SIZE, owner_end);
    lease->detail = bytes_from(stored, owner_end);
    return true;
}

static struct bytes encode(struct task *task, const struct lease *lease)
{
    char header[HEADER_SIZE];
    store_le32(header, lease->timeout);
    store_le64(header + 4, (uint64_t)lease->used);
    store_le64(header + 12, lease->size);
    header[HEADER_SIZE - 1] = (char)lease->owner.len;

    struct buf stored = buf_make(task);
    BUF_PUSH(&stored, header);
    buf_put(&stored, lease->owner);
    buf_put(&stored, lease->detail);
    if (lease->has_checksum && buf_room(&stored, CHECKSUM_SIZE)) {
        checksum_append(stored.ptr, stored.len, load_le64(lease->id.bytes));
        stored.len += CHECKSUM_SIZE;
    }
    return stored.failed ? NO_BYTES : buf_bytes(&stored);
}

bool lease_get_stored(struct txn *txn, enum lease_kind kind, const struct uuid *id,
                      struct lease *lease)
{
    struct key key;
    lease_key(&key, kind, id);
    struct bytes stored = txn_get(txn, TABLE_LEASES, key_bytes(&key));
    *lease = (struct lease){.kind = kind, .id = *id};
    return stored.ptr && (decode(stored, lease) ||
                          txn_damaged(txn, "a lease fails its checksum, or cannot be decoded"));
}

bool lease_get(struct txn *txn, enum lease_kind kind, const struct uuid *id, struct lease *lease)
{
    return lease_get_stored(txn, kind, id, lease) && !lease_has_ended(txn, lease);
}

static struct lease_usage usage_at(struct txn *txn, struct bytes key)
{
    struct bytes stored = txn_get(txn, TABLE_USAGE, key);
    if (stored.len == USAGE_SIZE)
        return (struct lease_usage){load_le64(stored.ptr), load_le64(stored.ptr + 8)};
    if (stored.ptr)
        txn_report_damage(txn, "a count of leases has the wrong size");
    return (struct lease_usage){0, 0};
}

struct lease_usage lease_usage(struct txn *txn, enum lease_kind kind, struct bytes owner)
{
    struct key key;
    owner_prefix(&key, kind, owner);
    return usage_at(txn, key_bytes(&key));
}

static void count(struct txn *txn, struct bytes key, uint64_t size, bool add)
{
    struct lease_usage usage = usage_at(txn, key);
    char stored[USAGE_SIZE];
    store_le64(stored, add ? usage.count + 1 : usage.count - MIN(usage.count, UINT64_C(1)));
    store_le64(stored + 8, add ? usage.size + size : usage.size - MIN(usage.size, size));
    txn_put_unless_zero(txn, TABLE_USAGE, key, (struct bytes){stored, sizeof stored});
}

static void mark(struct txn *txn, enum table table, struct bytes key, bool add)
{
    if (add)
        txn_put(txn, table, key, NO_BYTES);
    else
        txn_delete(txn, table, key);
}

/* Adds the lease to the indexes and counts, or takes it out. */
static void account(struct txn *txn, const struct lease *lease, bool add)
{
    struct key key;
    owner_prefix(&key, lease->kind, lease->owner);
    count(txn, key_bytes(&key), lease->size, add);
    count(txn, bytes_slice(key_bytes(&key), 0, 1), lease->size, add);
    mark(txn, TABLE_OWNERS, lease_owner_key(&key, lease), add);
    mark(txn, TABLE_EXPIRY, lease_expiry_key(&key, lease), add);
    if (lease->kind == LEASE_LOGIN)
        basis_note_change(txn);
}

bool lease_put(struct txn *txn, const struct lease *lease)
{
    if (lease->owner.len > MAX_OWNER_SIZE)
        return fail(txn->task, ERR_LIMIT, "An owner's name has more than %d bytes", MAX_OWNER_SIZE);

    /* The lease may point into the map, which the first write changes. */
    struct lease old, copy = *lease;
    struct bytes stored = encode(txn->task, lease);
    if (!stored.ptr || !decode(stored, &copy))
        return false;
    if (lease_get_stored(txn, copy.kind, &copy.id, &old))
        account(txn, &old, false);
    account(txn, &copy, true);

    struct key key;
    lease_key(&key, copy.kind, &copy.id);
    return txn_put(txn, TABLE_LEASES, key_bytes(&key), stored);
}

static bool id_at_end(struct txn *txn, struct bytes key, struct uuid *id)
{
    if (key.len < LEASE_KEY_SIZE)
        return txn_damaged(txn, "the key of a lease is too short");
    memcpy(id, key.ptr + key.len - sizeof *id, sizeof *id);
    return true;
}

/* A damaged lease cannot tell whose it was or what it counted for, so the others are counted again.
 * Its entry in the expiry index is left to the sweep. */
static void account_anew(struct txn *txn, enum lease_kind kind)
{
    struct key prefix;
    owner_prefix(&prefix, kind, NO_BYTES);
    txn_delete_prefix(txn, TABLE_OWNERS, key_bytes(&prefix));
    txn_delete_prefix(txn, TABLE_USAGE, key_bytes(&prefix));
    struct cursor *cursor = cursor_open(txn, TABLE_LEASES);
    EACH_WITH_PREFIX (cursor, key_bytes(&prefix)) {
        struct lease lease = {.kind = kind};
        if (id_at_end(txn, cursor->key, &lease.id) && decode(cursor->value, &lease))
            account(txn, &lease, true);
    }
    cursor_close(cursor);
}

bool lease_drop(struct txn *txn, enum lease_kind kind, const struct uuid *id)
{
    struct lease lease = {.kind = kind, .id = *id};
    struct key key;
    lease_key(&key, kind, id);
    struct bytes stored = txn_get(txn, TABLE_LEASES, key_bytes(&key));
    if (decode(stored, &lease))
        account(txn, &lease, false);
    else if (stored.ptr)
        account_anew(txn, kind);
    return txn_delete(txn, TABLE_LEASES, key_bytes(&key)) &&
           txn_delete_prefix(txn, TABLE_PARTS, key_bytes(&key)) &&
           (kind != LEASE_UPLOAD || txn_delete_prefix(txn, TABLE_SETS_CHECKSUMS, key_bytes(&key)));
}

static enum ending renew(struct txn *txn, void *argument)
{
    const struct lease *used = argument;
    struct lease lease;
    if (!lease_get_stored(txn, used->kind, &used->id, &lease) || !lease_needs_renewal(&lease))
        return ENDING_ROLLBACK;
    lease.used = clock_wall_ms();
    return commit_if(lease_put(txn, &lease));
}

bool lease_renew(struct store *store, struct task *task, enum lease_kind kind,
                 const struct uuid *id)
{
    return store_write_sets(store, task, renew, &(struct lease){.kind = kind, .id = *id});
}

bool lease_each(struct txn *txn, enum lease_kind kind, struct bytes owner,
                bool (*visit)(void *context, const struct lease *), void *context)
{
    struct key prefix;
    owner_prefix(&prefix, kind, owner);
    struct cursor *cursor = cursor_open(txn, owner.ptr ? TABLE_OWNERS : TABLE_LEASES);
    EACH_WITH_PREFIX (cursor, key_bytes(&prefix)) {
        struct uuid id;
        struct lease lease;
        if (id_at_end(txn, cursor->key, &id) && lease_get_stored(txn, kind, &id, &lease) &&
            !visit(context, &lease))
            break;
    }
    cursor_close(cursor);
    return !task_failed(txn->task);
}

static bool collect_id(void *ids, const struct lease *lease)
{
    return buf_take(ids, uuid_bytes(&lease->id));
}

bool lease_list(struct txn *txn, enum lease_kind kind, struct bytes owner, struct buf *ids)
{
    return lease_each(txn, kind, owner, collect_id, ids);
}

/* The entry of the lease that ended first, if that was more than `ago` ms ago. */
static bool first_ended(struct txn *txn, int64_t ago, struct key *entry)
{
    struct cursor *cursor = cursor_open(txn, TABLE_EXPIRY);
    bool found = cursor_seek(cursor, NO_BYTES);
    cursor_close(cursor);
    if (!found)
        return false;
    if (cursor->key.len != 8 + LEASE_KEY_SIZE)
        return txn_damaged(txn, "an entry of the expiry index has the wrong size");
    entry->len = 0;
    key_add(entry, cursor->key.ptr, cursor->key.len);
    return load_be64(entry->data) < (uint64_t)(lease_earliest_now(txn_is_shared(txn)) - ago);
}

/* A drop copies pages before it frees any, so a map that is nearly full allows only a few. */
static uint64_t most_drops(struct txn *txn)
{
    struct file_usage usage = txn_usage(txn);
    return MIN((usage.map_size - usage.used_size) / ROOM_PER_DROP + 1, (uint64_t)SWEEP_LEASES);
}

size_t lease_sweep(struct txn *txn)
{
    size_t swept = 0;
    struct key entry;
    for (uint64_t size = 0, most = most_drops(txn);
         swept < most && size < SWEEP_SIZE && first_ended(txn, 0, &entry); swept++) {
        struct lease lease = {.kind = (enum lease_kind)entry.data[8]};
        struct bytes key = bytes_from(key_bytes(&entry), 8);
        id_at_end(txn, key, &lease.id);
        /* An entry that is not the lease's own must not end it. */
        if (!decode(txn_get(txn, TABLE_LEASES, key), &lease) ||
            lease_end(&lease) == (int64_t)load_be64(entry.data))
            lease_drop(txn, lease.kind, &lease.id);
        txn_delete(txn, TABLE_EXPIRY, key_bytes(&entry));
        size += lease.size;
    }
    return swept;
}

void lease_sweep_if_overdue(struct txn *txn)
{
    struct key entry;
    if (lease_may_sweep(txn) && first_ended(txn, OVERDUE_MS, &entry))
        lease_sweep(txn);
}

static enum ending sweep(struct txn *txn, void *has_more)
{
    struct key entry;
    *(bool *)has_more = lease_sweep(txn) && first_ended(txn, 0, &entry);
    return ENDING_COMMIT;
}

bool lease_tidy(struct store *store, struct task *task)
{
    int64_t stop = clock_steady_us() + TIDY_MICROSECONDS;
    struct key entry;
    struct txn *txn = txn_begin_read(task, store->sets);
    bool has_work = txn && first_ended(txn, 0, &entry);
    txn_abort(txn);

    while (has_work && clock_steady_us() < stop)
        if (!store_write_sets(store, task, sweep, &has_work))
            return false;
    return !task_failed(task);
}
