/* Leases against the expiry index, the owners' index and the usage counts, in both directions. */
#include "store/admin/verify/audit.h"

static bool read_lease(struct audit *audit, char kind, const char *id, struct lease *lease)
{
    struct uuid copy;
    memcpy(&copy, id, sizeof copy);
    bool is_read = kind >= LEASE_SET && kind <= LEASE_THROTTLE &&
                   lease_get_stored(audit->sets, (enum lease_kind)kind, &copy, lease);
    audit_recover(audit);
    return is_read;
}

/* check_usage tells of a count that cannot be read. */
static bool is_counted(struct audit *audit, enum lease_kind kind, struct bytes owner)
{
    return lease_usage(audit->sets, kind, owner).count || audit_recover(audit);
}

static void check_lease(struct audit *audit, struct bytes stored_key)
{
    struct lease lease;
    struct key key;
    if (stored_key.len != LEASE_KEY_SIZE) {
        audit_damage(audit, AREA_LEASES, "a lease cannot be decoded");
        return;
    }
    memcpy(&lease.id, stored_key.ptr + 1, sizeof lease.id);
    if (!read_lease(audit, stored_key.ptr[0], stored_key.ptr + 1, &lease)) {
        audit_damage(audit, AREA_LEASES, "%s: its lease cannot be decoded, or fails its checksum",
                     uuid_format(&lease.id).text);
        return;
    }
    struct uuid_text id = uuid_format(&lease.id);
    if (!txn_get(audit->sets, TABLE_EXPIRY, lease_expiry_key(&key, &lease)).ptr)
        audit_damage(audit, AREA_LEASES, "%s is missing from the expiry index", id.text);
    if (!txn_get(audit->sets, TABLE_OWNERS, lease_owner_key(&key, &lease)).ptr)
        audit_damage(audit, AREA_LEASES, "%s is missing from its owner's index", id.text);
    if (!is_counted(audit, lease.kind, lease.owner) || !is_counted(audit, lease.kind, NO_BYTES))
        audit_damage(audit, AREA_LEASES, "%s is not counted in the usage", id.text);
    audit_lease_content(audit, &lease);
}

static void check_expiry(struct audit *audit, struct bytes entry)
{
    struct lease lease;
    struct key key;
    if (entry.len != 8 + LEASE_KEY_SIZE ||
        !read_lease(audit, entry.ptr[8], entry.ptr + 9, &lease) ||
        !bytes_equal(entry, lease_expiry_key(&key, &lease)))
        audit_damage(audit, AREA_LEASES, "an entry of the expiry index belongs to no lease");
}

static bool lease_of_owner_entry(struct audit *audit, struct bytes entry, struct lease *lease)
{
    struct key key;
    return entry.len > LEASE_KEY_SIZE &&
           read_lease(audit, entry.ptr[0], entry.ptr + entry.len - sizeof(struct uuid), lease) &&
           bytes_equal(entry, lease_owner_key(&key, lease));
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
