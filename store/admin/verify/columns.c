/* Scan columns against the rows, a chunk at a time. */
#include "store/admin/verify/audit.h"
#include "store/data/column.h"

struct sound_rows {
    uint32_t number;
    bool are_all; /* that the chunk has */
    size_t count;
    struct row rows[CHUNK_ROWS];
};

/* Returns whether they all agree. */
static bool check_values(struct audit *audit, const struct chunk *chunk,
                         const struct sound_rows *sound)
{
    const struct attribute *attribute = chunk->attribute;
    bool all_agree = true;
    for (const struct row *row = sound->rows; row < sound->rows + sound->count; row++) {
        struct value value;
        task_rewind(audit->scratch);
        if (!signature_or_value(audit->scratch, attribute, row_value(row, attribute), &value) ||
            column_agrees(chunk, row->id, &value))
            continue;
        audit_damage(audit, AREA_COLUMNS, "%s.%s, row %u: the column differs from the row",
                     attribute->owner->name, attribute->name, row->id);
        /* A chunk that is lost has no values, and speaks against no row. */
        audit->verdict->disputes +=
            mask_has(&chunk->rows, row->id % CHUNK_ROWS) && !row->has_checksum;
        all_agree = false;
    }
    return all_agree;
}

/* Texts that a dictionary has cut must still be in their order, and equal just if their codes are.
 */
static void check_order(struct audit *audit, const struct chunk *chunk,
                        const struct sound_rows *sound)
{
    const struct attribute *attribute = chunk->attribute;
    struct chunk right = chunk_empty(attribute, sound->number);
    struct bytes stored;
    if (!column_compute(audit->data, audit->scratch, attribute, sound->number, &chunk->rows,
                        &stored) ||
        !column_decode(audit->data, stored, &right) ||
        memcmp(&right.rows, &chunk->rows, sizeof right.rows) != 0)
        return;
    bool differs = false, are_checked = true;
    EACH_SLOT (slot, &right.rows)
        differs |= chunk_code(chunk, slot) != chunk_code(&right, slot);
    for (size_t i = 0; i < sound->count; i++)
        are_checked &= sound->rows[i].has_checksum;
    if (differs)
        audit_damage(audit, AREA_COLUMNS,
                     "%s.%s: chunk %u has its texts in another order than the rows",
                     attribute->owner->name, attribute->name, sound->number);
    audit->verdict->disputes += differs && !are_checked;
}

static void check_rows(struct audit *audit, const struct census *census,
                       const struct sound_rows *sound)
{
    EACH_ATTRIBUTE (attribute, census->dataclass) {
        struct chunk chunk;
        /* check_entry tells of a chunk that cannot be read. */
        if (!attribute_has_column(attribute) ||
            !column_get(audit->data, attribute, sound->number, &chunk))
            audit_recover(audit);
        else if (check_values(audit, &chunk, sound) && attribute_is_text(attribute) &&
                 sound->are_all)
            check_order(audit, &chunk, sound);
    }
}

static void check_entry(struct audit *audit, const struct census *census,
                        const struct cursor *cursor)
{
    const char *name = census->dataclass->name;
    const struct attribute *attribute =
        cursor->key.len == 8 ? census_attribute(census, load_be16(cursor->key.ptr + 2)) : NULL;
    if (!attribute || !attribute_has_column(attribute)) {
        audit_damage(audit, AREA_COLUMNS, "%s: a chunk belongs to no column", name);
        return;
    }
    uint32_t number = load_be32(cursor->key.ptr + 4);
    struct chunk chunk = chunk_empty(attribute, number);
    if (number >= column_sealed_chunks(census->counters.last_row) ||
        !chunk_decode(cursor->value, &chunk)) {
        audit_damage(audit, AREA_COLUMNS,
                     "%s.%s: chunk %u fails its checksum, or has a wrong size or number", name,
                     attribute->name, number);
        return;
    }
    EACH_SLOT (slot, &chunk.rows)
        if (!roaring_bitmap_contains(census->rows, chunk.first_row + (uint32_t)slot))
            audit_damage(audit, AREA_COLUMNS, "%s.%s, row %u: a deleted row has a value", name,
                         attribute->name, chunk.first_row + (uint32_t)slot);
}

void audit_columns(struct audit *audit, const struct census *census)
{
    struct sound_rows *sound = NEW(census->task, struct sound_rows);
    uint32_t sealed = column_sealed_chunks(census->counters.last_row);
    roaring_uint32_iterator_t each = rowset_iterator(census->rows);
    while (sound && each.has_value && each.current_value / CHUNK_ROWS < sealed &&
           !task_failed(census->task)) {
        sound->number = each.current_value / CHUNK_ROWS;
        sound->are_all = true;
        for (sound->count = 0; each.has_value && each.current_value / CHUNK_ROWS == sound->number;
             rowset_advance(&each)) {
            bool is_sound =
                census_row(audit, census, each.current_value, &sound->rows[sound->count]);
            sound->count += is_sound;
            sound->are_all &= is_sound;
        }
        check_rows(audit, census, sound);
    }

    struct cursor *cursor = cursor_open(audit->data, TABLE_COLUMNS);
    EACH_ENTRY (cursor, census)
        check_entry(audit, census, cursor);
    cursor_close(cursor);
}
