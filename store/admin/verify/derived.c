/* Counters and the live bitmap, against the rows. */
#include <inttypes.h>

#include "store/admin/verify/audit.h"
#include "store/data/live.h"

static void check_sequence(struct audit *audit, const struct attribute *attribute, int64_t highest)
{
    int64_t last = sequence_get(audit->data, attribute);
    if (!audit_recover(audit) && last < highest)
        audit_damage(audit, AREA_COUNTERS,
                     "%s.%s: its sequence stands at %" PRId64 ", but %" PRId64 " is in use",
                     attribute->owner->name, attribute->name, last, highest);
}

void audit_counters(struct audit *audit, const struct census *census)
{
    const struct dataclass *dataclass = census->dataclass;
    size_t count = rowset_count(census->rows);
    if (census->counters.live != count)
        audit_damage(audit, AREA_COUNTERS, "%s: its count is %u, but it has %zu rows",
                     dataclass->name, census->counters.live, count);
    if (count && census->counters.last_row < roaring_bitmap_maximum(census->rows))
        audit_damage(audit, AREA_COUNTERS, "%s: its last row id is %u, but row %u exists",
                     dataclass->name, census->counters.last_row,
                     roaring_bitmap_maximum(census->rows));
    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute->autosequence)
            check_sequence(audit, attribute, census->highest[attribute - dataclass->attributes]);

    struct cursor *cursor = cursor_open(audit->data, TABLE_COUNTERS);
    EACH_ENTRY (cursor, census)
        if (!counter_is_wellformed(audit->data->model, cursor->key, cursor->value))
            audit_damage(audit, AREA_COUNTERS, "%s: a counter is malformed", dataclass->name);
    cursor_close(cursor);
}

static void read_live_chunk(struct audit *audit, const struct census *census,
                            const struct cursor *cursor, rowset *marked)
{
    uint64_t first =
        cursor->key.len == 6 ? (uint64_t)load_be32(cursor->key.ptr + 2) * LIVE_CHUNK_ROWS : 0;
    if (cursor->key.len != 6 || first > UINT32_MAX || cursor->value.len != LIVE_CHUNK_SIZE) {
        audit_damage(audit, AREA_LIVE, "%s: a chunk is malformed", census->dataclass->name);
        return;
    }
    for (uint32_t bit = 0; bit < LIVE_CHUNK_ROWS; bit++)
        if ((unsigned char)cursor->value.ptr[bit / 8] >> bit % 8 & 1)
            rowset_add(marked, (uint32_t)first + bit);
}

void audit_live(struct audit *audit, const struct census *census)
{
    rowset *marked = rowset_new(census->task);
    if (!marked)
        return;
    struct cursor *cursor = cursor_open(audit->data, TABLE_LIVE);
    EACH_ENTRY (cursor, census)
        read_live_chunk(audit, census, cursor, marked);
    cursor_close(cursor);

    ROWSET_CHANGE(roaring_bitmap_xor_inplace(marked, census->rows));
    EACH_ROW (each, marked)
        audit_damage(audit, AREA_LIVE, "%s, row %u: %s", census->dataclass->name,
                     each.current_value,
                     roaring_bitmap_contains(census->rows, each.current_value)
                         ? "it exists, but is marked as deleted"
                         : "it is marked as live, but does not exist");
}
