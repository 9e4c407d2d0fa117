/* Names the entity of a damaged row. Its key may be the very thing that is damaged, so the key's
 * index has the last word. */
#include <inttypes.h>

#include "store/admin/verify/audit.h"
#include "store/data/index.h"

static bool index_confirms_key(struct audit *audit, const struct index *index,
                               const struct row *row)
{
    struct key key;
    bool has_entry = row && index_key_of_row(audit->scratch, index, row, &key) &&
                     txn_get(audit->data, TABLE_INDEXES, key_bytes(&key)).ptr;
    audit_recover(audit);
    return has_entry;
}

/* Absent if the row has no entry. */
static struct bytes key_in_index(struct audit *audit, const struct index *index, uint32_t id)
{
    struct key prefix;
    index_key_start(&prefix, index);
    struct bytes entry = NO_BYTES;
    struct cursor *cursor = cursor_open(audit->data, TABLE_INDEXES);
    EACH_WITH_PREFIX (cursor, key_bytes(&prefix))
        if (index_entry_row(cursor->key) == id)
            entry = cursor->key;
    cursor_close(cursor);
    return bytes_of(index_describe_key(audit->scratch, index, entry));
}

const char *census_name_entity(struct audit *audit, const struct census *census, enum area area,
                               uint32_t id, const struct row *row)
{
    const struct dataclass *dataclass = census->dataclass;
    const struct index *index = attribute_index(dataclass->key);
    struct bytes key = row ? row_value(row, dataclass->key) : NO_BYTES;
    /* The search reads the whole index, so it is made only for findings that will be listed. */
    bool is_listed = audit->verdict->damage[area].count < FINDINGS_PER_AREA;
    if (is_listed && audit->knows_derived && !index_confirms_key(audit, index, row))
        key = key_in_index(audit, index, id);

    const char *name = task_format(audit->scratch, "%s, row %" PRIu32 "%s%.*s", dataclass->name, id,
                                   key.len ? ", key " : "", SHOW(key));
    return name ? name : dataclass->name;
}
