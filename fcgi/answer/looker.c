#include "fcgi/answer/looker.h"

#include "core/value/date.h"
#include "core/value/encode.h"

static bool is_column(const struct attribute *attribute)
{
    return !attribute_is_relation(attribute) && !type_is_media(attribute->type);
}

static bool is_metric(enum type type)
{
    return type_is_integer(type) || type == TYPE_NUMBER;
}

static void write_schema(struct buf *out, const struct projection *projection)
{
    bool first = true;
    EACH_FIELD (field, projection) {
        if (!is_column(field->attribute))
            continue;
        encode_comma(out, &first);
        buf_puts(out, "{\"name\":");
        encode_string(out, bytes_of(field->attribute->name));
        buf_puts(out, is_metric(field->attribute->type)
                          ? ",\"dataType\":\"NUMBER\",\"semantics\":{\"conceptType\":\"METRIC\","
                            "\"semanticGroup\":\"NUMERIC\",\"semanticType\":\"NUMBER\"}}"
                          : ",\"dataType\":\"STRING\",\"semantics\":{\"conceptType\":\"DIMENSION\","
                            "\"semanticGroup\":\"TEXT\",\"semanticType\":\"TEXT\"}}");
    }
}

static void write_value(struct buf *out, enum type type, struct bytes fragment)
{
    if (!fragment.len)
        buf_puts(out, "null");
    else if (type == TYPE_DATE && fragment.len > 2)
        encode_string(out, date_unmarked(bytes_slice(fragment, 1, fragment.len - 1)));
    else if (type == TYPE_BOOL || type == TYPE_OBJECT)
        encode_string(out, fragment);
    else
        buf_put(out, fragment);
}

static void write_row(struct buf *out, const struct projection *projection,
                      const struct entity *entity)
{
    bool first = true;
    buf_puts(out, "{\"values\":[");
    EACH_FIELD (field, projection) {
        if (!is_column(field->attribute))
            continue;
        encode_comma(out, &first);
        write_value(out, field->attribute->type, entity_value(entity, field));
    }
    buf_puts(out, "]}");
}

void looker_write(struct buf *out, const struct projection *projection, struct page *page)
{
    buf_printf(out, "{\"__COUNT\":%zu,\"__FIRST\":%zu,\"schema\":[", page->selection->count,
               page->skip);
    write_schema(out, projection);
    buf_puts(out, "],\"rows\":[");

    struct task *scratch = task_scratch(out->task);
    struct entity entity;
    bool first = true;
    for (enum member member;
         scratch && (member = page_next(page, scratch, &entity)) != MEMBER_END;) {
        if (member == MEMBER_HOLE)
            continue;
        encode_comma(out, &first);
        write_row(out, projection, &entity);
        task_rewind(scratch);
    }
    buf_puts(out, "],\"filtersApplied\":false}");
}
