#include "fcgi/answer/entity.h"

#include <inttypes.h>

#include "core/value/date.h"
#include "core/value/encode.h"
#include "fcgi/answer/link.h"
#include "store/datastore/feed.h"

/* What the printers of one answer share. */
struct answer {
    struct task *scratch; /* rewound after each entity */
    enum dialect dialect;
    enum entity_style style;
    bool legacy_dates;
    uint64_t entities, expanded;
    struct date_memo timestamps;
};

enum { SHORT_LABEL = 32, SHORT_VALUE = 16 };

struct slot {
    const struct field *field;
    const struct attribute *attribute; /* the field's */
    char label[SHORT_LABEL];           /* a copy of the attribute's, if that fits */
    void (*print)(struct printer *, struct slot *, const struct entity *); /* NULL to copy */
    struct printer *inner;
    struct bytes link;    /* the target's for a to-one; else the attribute's name, as in a URL */
    struct task *related; /* holds the rows of a to-many while they are printed */
};

struct printer {
    struct buf *out;
    struct answer *answer;
    struct bytes link;
    struct slot *slots;
    size_t slot_count;
    bool nested;
};

void print_fragment(struct buf *out, enum type type, struct bytes fragment, bool legacy_dates)
{
    struct date date;
    if (type == TYPE_DATE && legacy_dates && fragment.len > 2 &&
        date_parse(bytes_slice(fragment, 1, fragment.len - 1), &date))
        date_encode(out, date.day, DATE_LEGACY);
    else
        buf_put(out, fragment.len ? fragment : BYTES("null"));
}

static void put_key_member(struct buf *out, struct bytes key, bool as_text)
{
    bool add_quotes = as_text && !bytes_starts(key, BYTES("\""));
    buf_put(out, add_quotes ? BYTES("\"__KEY\":\"") : BYTES("\"__KEY\":"));
    buf_put(out, key);
    if (add_quotes)
        buf_putc(out, '"');
}

void print_key_as_text(struct buf *out, struct bytes key)
{
    put_key_member(out, key, true);
}

static void print_key_member(struct printer *printer, struct bytes key)
{
    put_key_member(printer->out, key, printer->answer->style == STYLE_REST);
}

void print_key(struct printer *printer, const struct entity *entity)
{
    print_key_member(printer, entity_key(entity));
}

void print_link(struct printer *printer, const struct entity *entity)
{
    const struct answer *answer = printer->answer;
    buf_put(printer->out, printer->link);
    link_key(printer->out, answer->scratch, answer->dialect, entity_key(entity));
}

/* "/rest/Company[4]/employees?<options>$expand=employees" */
static void print_attribute_link(struct printer *printer, const struct slot *slot,
                                 const struct entity *entity)
{
    struct buf *out = printer->out;
    buf_putc(out, '"');
    print_link(printer, entity);
    buf_putc(out, '/');
    buf_put(out, slot->link);
    buf_putc(out, '?');
    if (!attribute_is_relation(slot->attribute) && slot->attribute->type == TYPE_IMAGE)
        buf_printf(out, "$imageformat=best&$version=%" PRIu32 "&", entity->row.stamp);
    else if (!attribute_is_relation(slot->attribute))
        buf_puts(out, "$binary=true&");
    buf_puts(out, "$expand=");
    buf_put(out, slot->link);
    buf_putc(out, '"');
}

static void print_deferred(struct printer *printer, struct slot *slot, const struct entity *entity)
{
    bool is_picture =
        !attribute_is_relation(slot->attribute) && slot->attribute->type == TYPE_IMAGE;
    buf_puts(printer->out, "{\"__deferred\":{\"uri\":");
    print_attribute_link(printer, slot, entity);
    buf_put(printer->out, is_picture ? BYTES(",\"image\":true}}") : BYTES("}}"));
}

static void print_value(struct printer *printer, struct slot *slot, const struct entity *entity)
{
    const struct answer *answer = printer->answer;
    enum type type = slot->attribute->type;
    struct bytes fragment = entity_value(entity, slot->field);
    if (!fragment.len || !type_is_media(type))
        print_fragment(printer->out, type, fragment, answer->legacy_dates);
    else if (answer->style == STYLE_REST)
        print_deferred(printer, slot, entity);
    else
        buf_puts(printer->out, type == TYPE_IMAGE ? "\"[object Picture]\"" : "\"[object Blob]\"");
}

static void print_to_one_link(struct printer *printer, struct slot *slot,
                              const struct entity *entity)
{
    const struct answer *answer = printer->answer;
    struct buf *out = printer->out;
    struct bytes key = entity_related_key(entity, slot->field);
    if (!key.len) {
        buf_puts(out, "null");
    } else if (answer->style == STYLE_REST) {
        buf_puts(out, "{\"__deferred\":{\"uri\":\"");
        buf_put(out, slot->link);
        link_key(out, answer->scratch, answer->dialect, key);
        buf_puts(out, "\",");
        print_key_member(printer, key);
        buf_puts(out, "}}");
    } else {
        buf_putc(out, '{');
        print_key_member(printer, key);
        buf_putc(out, '}');
    }
}

static void print_members(struct printer *printer, const struct entity *entity);

void print_entity(struct printer *printer, const struct entity *entity)
{
    buf_putc(printer->out, '{');
    print_members(printer, entity);
    buf_putc(printer->out, '}');
}

static void print_to_one(struct printer *printer, struct slot *slot, const struct entity *entity)
{
    struct entity related;
    if (entity_related(entity, slot->field, &related))
        print_entity(slot->inner, &related);
    else
        buf_puts(printer->out, "null");
}

static void print_to_many(struct printer *printer, struct slot *slot, const struct entity *entity)
{
    bool is_paged = printer->answer->style == STYLE_REST;
    struct page page;
    task_rewind(slot->related);
    if (!task_in_time(slot->related) ||
        !selection_page(selection_of_related(slot->related, entity, slot->field), 0,
                        is_paged ? default_top(slot->attribute->target) : SIZE_MAX, &page))
        return;

    if (!is_paged) {
        print_array(slot->inner, &page);
        return;
    }
    buf_puts(printer->out, "{\"__ENTITYSET\":");
    print_attribute_link(printer, slot, entity);
    print_page(slot->inner, &page);
    buf_putc(printer->out, '}');
}

bool check_entity_count(struct task *task, uint64_t count)
{
    return count <= task->limits->answer_entities ||
           fail(task, ERR_LIMIT,
                "The answer has more than %" PRIu64 " entities (the answer_entities limit)",
                task->limits->answer_entities);
}

static bool count_entity(struct printer *printer)
{
    struct answer *answer = printer->answer;
    struct task *task = printer->out->task;
    if (!task_may_continue(task, answer->entities++) || !check_entity_count(task, answer->entities))
        return false;
    return !printer->nested || ++answer->expanded <= task->limits->expanded_entities ||
           fail(task, ERR_LIMIT,
                "Relations bring more than %" PRIu64 " entities (the expanded_entities limit)",
                task->limits->expanded_entities);
}

/* Only a speed-up: copying a fixed size takes no call and no branch, and most members are short. */
static bool print_short_member(struct buf *out, const struct slot *slot,
                               const struct entity *entity, const char *row_end)
{
    size_t label_size = slot->attribute->label.len;
    struct bytes value = slot->print ? NO_BYTES : row_value(&entity->row, slot->attribute);
    if (!value.len || value.len > SHORT_VALUE || label_size > SHORT_LABEL ||
        out->capacity - out->len <= SHORT_LABEL + SHORT_VALUE)
        return false;
    char *to = out->ptr + out->len;
    memcpy(to, slot->label, SHORT_LABEL);
    if (row_end - value.ptr >= SHORT_VALUE)
        memcpy(to + label_size, value.ptr, SHORT_VALUE);
    else
        memcpy(to + label_size, value.ptr, value.len);
    out->len += label_size + value.len;
    return true;
}

static inline void print_slot(struct printer *printer, struct slot *slot,
                              const struct entity *entity, bool after_member)
{
    buf_put(printer->out, bytes_from(slot->attribute->label, after_member ? 0 : 1));
    if (slot->print) {
        slot->print(printer, slot, entity);
        return;
    }
    struct bytes fragment = row_value(&entity->row, slot->attribute);
    buf_put(printer->out, fragment.len ? fragment : BYTES("null"));
}

static void print_slots(struct printer *printer, const struct entity *entity, bool after_member)
{
    if (!count_entity(printer))
        return;
    const char *row_end = entity->row.fragments + row_fragments_size(&entity->row);
    for (struct slot *slot = printer->slots; slot < printer->slots + printer->slot_count; slot++) {
        if (!after_member || !print_short_member(printer->out, slot, entity, row_end))
            print_slot(printer, slot, entity, after_member);
        after_member = true;
    }
    task_rewind(printer->answer->scratch);
}

void print_attributes_except(struct printer *printer, const struct entity *entity,
                             bool (*omits)(const void *context, const struct field *),
                             const void *context)
{
    if (!count_entity(printer))
        return;
    for (struct slot *slot = printer->slots; slot < printer->slots + printer->slot_count; slot++)
        if (!omits(context, slot->field))
            print_slot(printer, slot, entity, true);
    task_rewind(printer->answer->scratch);
}

static void print_members(struct printer *printer, const struct entity *entity)
{
    enum entity_style style = printer->answer->style;
    if (style != STYLE_BARE_ARRAY) {
        print_key(printer, entity);
        if (style == STYLE_REST) {
            buf_puts(printer->out, ",\"__TIMESTAMP\":");
            date_encode_instant(printer->out, entity->row.timestamp, &printer->answer->timestamps);
        }
        buf_puts(printer->out, ",\"__STAMP\":");
        buf_put_int(printer->out, entity->row.stamp);
    }
    print_slots(printer, entity, style != STYLE_BARE_ARRAY);
}

bool field_shows_key(const struct entity *entity, const struct field *field)
{
    return field->attribute->kind == ATTRIBUTE_TO_MANY ||
           (type_is_media(field->attribute->type) && entity_value(entity, field).len);
}

static bool needs_key(const void *entity, const struct field *field)
{
    return field_shows_key(entity, field);
}

void print_dataclass(struct buf *out, const struct dataclass *dataclass)
{
    buf_puts(out, "\"__DATACLASS\":");
    encode_string(out, bytes_of(dataclass->name));
    encode_text_member(out, "__entityModel", bytes_of(dataclass->name));
}

void print_open_entity(struct printer *printer, const struct entity *entity)
{
    struct buf *out = printer->out;
    buf_puts(out, "{\"__entityModel\":");
    encode_string(out, bytes_of(entity->dataclass->name));
    encode_text_member(out, "__DATACLASS", bytes_of(entity->dataclass->name));
    buf_putc(out, ',');
    if (!entity_is_new(entity)) {
        print_members(printer, entity);
        return;
    }
    buf_puts(out, "\"__TIMESTAMP\":");
    date_encode(out, entity->row.timestamp, DATE_INSTANT);
    buf_puts(out, ",\"__STAMP\":0");
    print_attributes_except(printer, entity, needs_key, entity);
}

void print_array(struct printer *printer, struct page *page)
{
    struct entity entity;
    bool first = true;
    buf_putc(printer->out, '[');
    for (enum member member;
         (member = page_next(page, printer->answer->scratch, &entity)) != MEMBER_END;) {
        if (member == MEMBER_ENTITY) {
            encode_comma(printer->out, &first);
            print_entity(printer, &entity);
        } else if (printer->answer->style == STYLE_REST) {
            encode_comma(printer->out, &first);
            buf_puts(printer->out, "{\"__STAMP\":0}");
        }
    }
    buf_putc(printer->out, ']');
}

void print_page(struct printer *printer, struct page *page)
{
    encode_int_member(printer->out, GLOBAL_STAMP,
                      datastore_global_stamp(page->selection->datastore));
    encode_int_member(printer->out, "__COUNT", (int64_t)page->selection->count);
    encode_int_member(printer->out, "__FIRST", (int64_t)page->skip);
    buf_puts(printer->out, ",\"__ENTITIES\":");
    print_array(printer, page);
    encode_int_member(printer->out, "__SENT", (int64_t)page->count);
}

static struct printer *prepare(struct buf *out, struct answer *answer,
                               const struct projection *projection, bool nested);

static struct slot prepare_slot(struct printer *printer, const struct field *field)
{
    const struct attribute *attribute = field->attribute;
    struct task *task = printer->out->task;
    struct slot slot = {.field = field, .attribute = attribute};
    struct buf link = buf_make(task);
    memcpy(slot.label, attribute->label.ptr, MIN(attribute->label.len, sizeof slot.label));
    if (field->inner)
        slot.inner = prepare(printer->out, printer->answer, field->inner, true);

    if (attribute->kind == ATTRIBUTE_TO_ONE) {
        slot.print = field->inner ? print_to_one : print_to_one_link;
        link_dataclass(&link, attribute->target);
    } else if (attribute->kind == ATTRIBUTE_TO_MANY) {
        slot.print = field->inner ? print_to_many : print_deferred;
        slot.related = field->inner ? task_scratch(task) : NULL;
        encode_url_piece(&link, bytes_of(attribute->name));
    } else if (attribute->kind != ATTRIBUTE_STORAGE || type_is_media(attribute->type) ||
               (attribute->type == TYPE_DATE && printer->answer->legacy_dates)) {
        slot.print = print_value;
        encode_url_piece(&link, bytes_of(attribute->name));
    }
    slot.link = buf_bytes(&link);
    return slot;
}

static struct printer *prepare(struct buf *out, struct answer *answer,
                               const struct projection *projection, bool nested)
{
    struct task *task = out->task;
    struct printer *printer = NEW(task, struct printer);
    struct slot *slots = NEW_ARRAY(task, struct slot, projection->count);
    struct buf link = buf_make(task);
    link_dataclass(&link, projection->scope.dataclass);
    if (!printer || !slots)
        return NULL;

    *printer = (struct printer){
        .out = out, .answer = answer, .link = buf_bytes(&link), .slots = slots, .nested = nested};
    EACH_FIELD (field, projection)
        if (answer->style == STYLE_REST || field->inner ||
            field->attribute->kind != ATTRIBUTE_TO_MANY)
            slots[printer->slot_count++] = prepare_slot(printer, field);
    return task_failed(task) ? NULL : printer;
}

struct printer *printer_new(struct buf *out, const struct settings *settings,
                            const struct projection *projection, enum entity_style style)
{
    struct answer *answer = projection ? NEW(out->task, struct answer) : NULL;
    if (!answer)
        return NULL;
    *answer =
        (struct answer){.scratch = task_scratch(out->task),
                        .dialect = (enum dialect)settings->dialect,
                        .style = style,
                        .legacy_dates = style == STYLE_REST && settings_legacy_dates(settings)};
    return prepare(out, answer, projection, false);
}
