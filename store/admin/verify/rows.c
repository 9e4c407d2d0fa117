/* Rows: their layout, the spelling of their values, and the model's constraints. */
#include "core/value/fragment.h"
#include "core/value/number.h"
#include "store/admin/verify/audit.h"
#include "store/data/layout1.h"
#include "store/data/media.h"

/* A value is well spelt if saving it again would store the same bytes. */
static bool respell(struct task *task, enum type type, struct bytes value, struct bytes *again)
{
    struct media media;
    if (type_is_media(type))
        return media_from_fragment(value, &media) && media_to_fragment(task, &media, again);
    if (type == TYPE_OBJECT) {
        const struct json *tree = json_parse(task, value);
        return tree && fragment_from_json(task, type, tree, again);
    }
    struct json text = json_string(NO_BYTES);
    return fragment_text(task, value, &text.text) && fragment_from_json(task, type, &text, again);
}

/* Forgets a refusal of the stored data, which is a finding and no failure. */
static void forgive(struct task *task)
{
    if (error_cause(task->error) != ERR_MEMORY)
        task_forget_error(task);
}

static bool check_values(struct audit *audit, const struct dataclass *dataclass,
                         const struct row *row)
{
    size_t claimed = 0;
    bool sound = true;
    EACH_ATTRIBUTE (attribute, dataclass) {
        struct bytes again,
            value = attribute->kind == ATTRIBUTE_STORAGE ? row_value(row, attribute) : NO_BYTES;
        claimed += value.len;
        if (!value.len ||
            (respell(audit->scratch, attribute->type, value, &again) && bytes_equal(again, value)))
            continue;
        forgive(audit->scratch);
        audit_damage(audit, AREA_ROWS, "%s.%s, row %u: %.*s is not a stored %s", dataclass->name,
                     attribute->name, row->id, SHOW(value), type_table[attribute->type].name);
        sound = false;
    }
    if (row->slots && claimed != row_slot_end(row, row->slots - 1))
        audit_damage(audit, AREA_ROWS, "%s, row %u: it has a value that belongs to no attribute",
                     dataclass->name, row->id);
    return sound;
}

static void check_constraints(struct audit *audit, const struct dataclass *dataclass,
                              const struct row *row)
{
    struct task *task = audit->scratch;
    struct draft *draft = row_draft(task, dataclass, row);
    if (!draft || draft_validate(task, draft))
        return;
    forgive(task);
    audit_damage(audit, AREA_ROWS, "%s, row %u: %s", dataclass->name, row->id,
                 task->error->items[0].message);
}

/* A stamp that is yet to be given out would hide a later change from the feed's readers. */
static void check_global_stamp(struct audit *audit, const struct dataclass *dataclass,
                               const struct row *row)
{
    const struct attribute *attribute = dataclass->holds_deletions
                                            ? &dataclass->attributes[DELETED_STAMP]
                                            : dataclass->global_stamp;
    int64_t stamp;
    if (attribute && (number_to_integer(row_value(row, attribute), &stamp) != NUMBER_EXACT ||
                      stamp < 0 || stamp >= audit->next_stamp))
        audit_damage(audit, AREA_ROWS, "%s, row %u: its %s has not been given out", dataclass->name,
                     row->id, attribute->name);
}

static void follow_sequences(struct census *census, const struct row *row)
{
    EACH_ATTRIBUTE (attribute, census->dataclass) {
        int64_t number, *highest = &census->highest[attribute - census->dataclass->attributes];
        if (attribute->autosequence &&
            number_to_integer(row_value(row, attribute), &number) == NUMBER_EXACT)
            *highest = MAX(*highest, number);
    }
}

static void check_against_layout1(struct audit *audit, const struct census *census,
                                  const struct row *row)
{
    if (layout1_confirms(audit->data, audit->scratch, census->dataclass, row) ||
        task_failed(audit->scratch))
        return;
    audit_damage(audit, AREA_INDEXES, "%s: it differs from an index or a column",
                 census_name_entity(audit, census, AREA_INDEXES, row->id, row));
    audit->verdict->disputes++;
}

static bool check_row(struct audit *audit, struct census *census, uint32_t id, struct bytes stored)
{
    struct row row;
    enum row_state state = row_decode(census->dataclass, id, stored, &row);
    if (state != ROW_SOUND) {
        audit_damage(
            audit, AREA_ROWS, "%s: it %s",
            census_name_entity(audit, census, AREA_ROWS, id, state == ROW_ALTERED ? &row : NULL),
            state == ROW_ALTERED ? "fails its checksum" : "cannot be decoded");
        return false;
    }
    if (!check_values(audit, census->dataclass, &row))
        return false;
    check_constraints(audit, census->dataclass, &row);
    check_global_stamp(audit, census->dataclass, &row);
    follow_sequences(census, &row);
    audit->verdict->unchecked_entities +=
        !audit_row_media(audit, census, &row) || !row.has_checksum;
    if (audit->knows_derived) {
        audit_row_indexes(audit, census, &row);
        audit_row_terms(audit, census, &row);
    } else if (audit->has_layout1 && !row.has_checksum) {
        check_against_layout1(audit, census, &row);
    }
    return true;
}

bool audit_rows(struct audit *audit, struct census *census)
{
    struct task *task = census->task;
    census->rows = rowset_new(task);
    census->unsound = rowset_new(task);
    census->highest = NEW_ARRAY(task, int64_t, census->dataclass->attribute_count);
    census->index_hashes = NEW_ARRAY(task, uint64_t, census->dataclass->index_count);
    census->term_hashes = NEW_ARRAY(task, uint64_t, census->dataclass->slot_count);

    struct cursor *cursor = cursor_open(audit->data, TABLE_ROWS);
    EACH_ENTRY (cursor, census) {
        uint32_t id = cursor->key.len == 6 ? load_be32(cursor->key.ptr + 2) : 0;
        if (task_failed(task))
            break;
        if (id == 0) {
            audit_damage(audit, AREA_ROWS, "%s: a row has no valid id", census->dataclass->name);
            continue;
        }
        task_rewind(audit->scratch);
        rowset_add(census->rows, id);
        if (!check_row(audit, census, id, cursor->value))
            rowset_add(census->unsound, id);
    }
    cursor_close(cursor);
    return !task_failed(task);
}
