/* Leases against the expiry index, the owners' index and the usage counts, in both directions. */
#include "store/admin/verify/audit.h"

enum { ID_SIZE = sizeof(struct uuid), LEASE_KEY_SIZE = 1 + ID_SIZE };

static bool read_lease(struct audit *audit, char kind, const char *id, struct lease *lease)
{
    struct uuid copy;
    memcpy(&copy, id, sizeof copy);
    bool is_read = kind >= LEASE_SET && kind <= LEASE_THROTTLE &&
                   lease_get_stored(audit->sets, (enum lease_kind)kind, &copy, lease);
    audit_recover(audit);
    return is_read;
}

static struct bytes expiry_entry(struct key *key, const struct lease *lease)
{
    key->len = 0;
    key_add64(key, (uint64_t)lease_end(lease));
    key_add8(key, (uint8_t)lease->kind);
    key_add(key, &lease->id, ID_SIZE);
    return key_bytes(key);
}

static struct bytes owner_entry(struct key *key, const struct lease *lease)
{
    key->len = 0;
    key_add8(key, (uint8_t)lease->kind);
    key_add8(key, (uint8_t)lease->owner.len);
    key_add(key, lease->owner.ptr, lease->owner.len);
    key_add(key, &lease->id, ID_SIZE);
    return key_bytes(key);
}

static void check_lease(struct audit *audit, struct bytes stored_key)
{
    struct lease lease;
    struct key key;
    if (stored_key.len != LEASE_KEY_SIZE ||
        !read_lease(audit, stored_key.ptr[0], stored_key.ptr + 1, &lease)) {
        audit_damage(audit, AREA_LEASES, "a lease cannot be decoded");
        return;
    }
    struct uuid_text id = uuid_format(&lease.id);
    if (!txn_get(audit->sets, TABLE_EXPIRY, expiry_entry(&key, &lease)).ptr)
        audit_damage(audit, AREA_LEASES, "%s is missing from the expiry index", id.text);
    if (!txn_get(audit->sets, TABLE_OWNERS, owner_entry(&key, &lease)).ptr)
        audit_damage(audit, AREA_LEASES, "%s is missing from its owner's index", id.text);
    if (!lease_usage(audit->sets, lease.kind, lease.owner).count ||
        !lease_usage(audit->sets, lease.kind, NO_BYTES).count)
        audit_damage(audit, AREA_LEASES, "%s is not counted in the usage", id.text);
    audit_lease_content(audit, &lease);
}

static void check_expiry(struct audit *audit, struct bytes entry)
{
    struct lease lease;
    struct key key;
    if (entry.len != 8 + LEASE_KEY_SIZE ||
        !read_lease(audit, entry.ptr[8], entry.ptr + 9, &lease) ||
        !bytes_equal(entry, expiry_entry(&key, &lease)))
        audit_damage(audit, AREA_LEASES, "an entry of the expiry index belongs to no lease");
}

static bool lease_of_owner_entry(struct audit *audit, struct bytes entry, struct lease *lease)
{
    struct key key;
    return entry.len > LEASE_KEY_SIZE &&
           read_lease(audit, entry.ptr[0], entry.ptr + entry.len - ID_SIZE, lease) &&
           bytes_equal(entry, owner_entry(&key, lease));
}

static void check_owner(struct audit *audit, struct bytes entry)
{
    struct lease lease;
    if (!lease_of_owner_entry(audit, entry, &lease))
        audit_damage(audit, AREA_LEASES, "an entry of the owners' index belongs to no lease");
}

/* The key of a count is the prefix, in the owners' index, of the leases that it counts. */
static void check_usage(struct audit *audit, struct bytes key)
{
    struct lease_usage sum = {0, 0};
    struct lease lease;
    struct cursor *cursor = cursor_open(audit->sets, TABLE_OWNERS);
    EACH_WITH_PREFIX (cursor, key)
        if (lease_of_owner_entry(audit, cursor->key, &lease))
            sum = (struct lease_usage){sum.count + 1, sum.size + lease.size};
    cursor_close(cursor);

    struct bytes stored = txn_get(audit->sets, TABLE_USAGE, key);
    struct bytes owner = key.len > 2 ? bytes_from(key, 2) : BYTES("all owners");
    if (stored.len != 16 || load_le64(stored.ptr) != sum.count ||
        load_le64(stored.ptr + 8) != sum.size)
        audit_damage(audit, AREA_LEASES, "the usage of %.*s differs from the leases", SHOW(owner));
}

static void check_part(struct audit *audit, struct bytes key)
{
    if (key.len <= LEASE_KEY_SIZE || (key.ptr[0] != LEASE_SET && key.ptr[0] != LEASE_UPLOAD) ||
        !txn_get(audit->sets, TABLE_LEASES, bytes_slice(key, 0, LEASE_KEY_SIZE)).ptr)
        audit_damage(audit, AREA_LEASES, "a part belongs to no entity set or upload");
}

static void each_key(struct audit *audit, enum table table,
                     void (*check)(struct audit *, struct bytes key))
{
    struct cursor *cursor = cursor_open(audit->sets, table);
    EACH_WITH_PREFIX (cursor, NO_BYTES)
        check(audit, cursor->key);
    cursor_close(cursor);
}

void audit_leases(struct audit *audit)
{
    each_key(audit, TABLE_LEASES, check_lease);
    each_key(audit, TABLE_EXPIRY, check_expiry);
    each_key(audit, TABLE_OWNERS, check_owner);
    each_key(audit, TABLE_USAGE, check_usage);
    each_key(audit, TABLE_PARTS, check_part);
}
