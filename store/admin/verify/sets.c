/* What leases hold: entity sets, logins, uploads and failed logins. And locks. */
#include "store/admin/verify/audit.h"
#include "store/sets/entity_set.h"
#include "store/sets/login.h"
#include "store/sets/upload.h"

enum { PAGE_MEMBERS = 1 << 18 };

/* The last row id given out. Those of a dataclass that a migration removed are not known. */
static uint32_t last_row(struct audit *audit, uint16_t number)
{
    const struct dataclass *dataclass = model_dataclass_numbered(audit->data->model, number);
    if (!dataclass)
        return number && number <= audit->highest_number ? UINT32_MAX : 0;
    uint32_t last = counters_get(audit->data, dataclass).last_row;
    return audit_recover(audit) ? UINT32_MAX : last;
}

/* What is wrong with the members, or NULL. */
static const char *fault_in_members(struct audit *audit, const struct entity_set *set)
{
    uint32_t last = last_row(audit, set->dataclass_number), previous = 0;
    for (size_t at = 0; at < set->count; at += PAGE_MEMBERS) {
        task_rewind(audit->scratch);
        struct buf ids = buf_make(audit->scratch);
        if (!entity_set_page(set, audit->scratch, at, PAGE_MEMBERS, &ids))
            return "members are missing, malformed or fail their checksum";
        struct rowlist page = rowlist_of_buf(&ids);
        for (size_t i = 0; i < page.count; previous = page.ids[i++]) {
            if (page.ids[i] == 0 || page.ids[i] > last)
                return "it names a row that never existed";
            if (!set->ordered && page.ids[i] <= previous)
                return "its members are out of order";
        }
    }
    return NULL;
}

/* Reading skips what overlaps, or lies past the end. */
static bool has_only_needed_parts(const struct entity_set *set)
{
    struct key prefix;
    lease_key(&prefix, LEASE_SET, &set->lease.id);
    struct cursor *cursor = cursor_open(set->txn, TABLE_PARTS);
    uint64_t size = 0;
    bool fits = true;
    EACH_WITH_PREFIX (cursor, key_bytes(&prefix)) {
        uint32_t end =
            cursor->key.len == prefix.len + 5 ? load_be32(cursor->key.ptr + prefix.len) : 0;
        fits = fits && end > 0 && end <= set->count;
        size += cursor->value.len;
    }
    cursor_close(cursor);
    return fits && size <= set->lease.size && (!set->ordered || size == 4 * (uint64_t)set->count);
}

static const char *fault_in_set(struct audit *audit, const struct lease *lease)
{
    struct entity_set set;
    if (!entity_set_of_lease(audit->sets, lease, &set))
        return "its header cannot be decoded";
    if (!set.dataclass_number || set.dataclass_number > audit->highest_number)
        return "its dataclass never existed";
    const char *fault = fault_in_members(audit, &set);
    return fault || has_only_needed_parts(&set) ? fault : "it has more parts than its members take";
}

static bool is_whole_upload(struct txn *txn, const struct lease *lease)
{
    struct media media;
    if (!upload_of_lease(txn, lease, &media))
        return false;
    struct key prefix;
    lease_key(&prefix, LEASE_UPLOAD, &lease->id);
    struct cursor *cursor = cursor_open(txn, TABLE_PARTS);
    uint64_t size = 0;
    bool fits = true;
    EACH_WITH_PREFIX (cursor, key_bytes(&prefix)) {
        fits = fits && cursor->key.len == prefix.len + 4 && cursor->value.len <= MEDIA_CHUNK_SIZE &&
               (uint64_t)load_be32(cursor->key.ptr + prefix.len) * MEDIA_CHUNK_SIZE == size &&
               size < media.size &&
               upload_chunk(txn, &media, (uint32_t)(size / MEDIA_CHUNK_SIZE)).ptr;
        size += cursor->value.len;
    }
    cursor_close(cursor);
    return fits && size == media.size;
}

static const char *fault_in_content(struct audit *audit, const struct lease *lease)
{
    struct login login;
    switch (lease->kind) {
    case LEASE_SET:
        return fault_in_set(audit, lease);
    case LEASE_LOGIN:
        return login_of_lease(audit->sets, lease, &login) ? NULL : "this login cannot be decoded";
    case LEASE_UPLOAD:
        return is_whole_upload(audit->sets, lease) ? NULL : "this upload is not whole";
    default:
        return lease->detail.len == sizeof(uint32_t) ? NULL : "this count of failures is malformed";
    }
}

void audit_lease_content(struct audit *audit, const struct lease *lease)
{
    const char *fault = fault_in_content(audit, lease);
    audit_recover(audit);
    audit->verdict->sets += lease->kind == LEASE_SET;
    audit->verdict->unchecked_sets += lease->kind == LEASE_SET && !lease->has_checksum;
    if (fault)
        audit_damage(audit, lease->kind == LEASE_SET ? AREA_SETS : AREA_LEASES, "%s: %s",
                     uuid_format(&lease->id).text, fault);
}

/* A lock may outlast its login and its row. */
void audit_locks(struct audit *audit)
{
    struct cursor *cursor = cursor_open(audit->sets, TABLE_LOCKS);
    EACH_WITH_PREFIX (cursor, NO_BYTES) {
        const char *key = cursor->key.ptr;
        if (cursor->key.len != 6 || cursor->value.len != sizeof(struct uuid))
            audit_damage(audit, AREA_LOCKS, "a lock cannot be decoded");
        else if (load_be32(key + 2) > last_row(audit, load_be16(key)))
            audit_damage(audit, AREA_LOCKS, "row %u of dataclass %u is locked, but never existed",
                         load_be32(key + 2), load_be16(key));
    }
    cursor_close(cursor);
}
