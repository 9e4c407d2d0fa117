#include "fcgi/answer/looker.h"

#include "core/value/date.h"
#include "core/value/encode.h"
#include "store/data/lookup.h"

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

static void write_row(struct buf *out, struct txn *txn, struct task *task,
                      const struct projection *projection, const struct row *row)
{
    bool first = true;
    buf_puts(out, "{\"values\":[");
    EACH_FIELD (field, projection) {
        if (!is_column(field->attribute))
            continue;
        encode_comma(out, &first);
        write_value(out, field->attribute->type, lookup_value(txn, task, field->attribute, row));
    }
    buf_puts(out, "]}");
}

void looker_write(struct buf *out, struct txn *txn, const struct projection *projection,
                  size_t count, size_t first, struct rowlist rows)
{
    buf_printf(out, "{\"__COUNT\":%zu,\"__FIRST\":%zu,\"schema\":[", count, first);
    write_schema(out, projection);
    buf_puts(out, "],\"rows\":[");

    struct task *scratch = task_scratch(txn->task);
    struct row_reader reader = row_reader_open(txn, projection->scope.dataclass);
    bool first_row = true;
    for (size_t i = 0; i < rows.count && task_may_continue(txn->task, i); i++) {
        struct row row;
        if (!row_read(&reader, rows.ids[i], &row))
            continue;
        encode_comma(out, &first_row);
        write_row(out, txn, scratch, projection, &row);
        task_rewind(scratch);
    }
    buf_puts(out, "],\"filtersApplied\":false}");
}
