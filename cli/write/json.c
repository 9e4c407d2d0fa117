/* Entities as a JSON array, or as JSON Lines. */
#include "cli/write/format.h"
#include "core/value/date.h"
#include "core/value/encode.h"

static void put_value(struct output *output, const struct attribute *attribute,
                      const struct row *row)
{
    struct bytes value = row_value(row, attribute);
    if (value.len == 0)
        buf_puts(output->out, "null");
    else if (type_is_media(attribute->type))
        output_media(output, attribute, row);
    else if (attribute->type == TYPE_DATE && value.len > 2)
        encode_string(output->out, date_unmarked(bytes_slice(value, 1, value.len - 1)));
    else
        buf_put(output->out, value);
}

static void put_entity(struct output *output, const struct row *row)
{
    struct buf *out = output->out;
    size_t comma = 1; /* the first label goes without */
    buf_putc(out, '{');
    EACH_ATTRIBUTE (attribute, output->dataclass) {
        if (attribute->kind != ATTRIBUTE_STORAGE)
            continue;
        buf_put(out, bytes_from(attribute->label, comma));
        comma = 0;
        put_value(output, attribute, row);
    }
    if (output->has_stamps) {
        encode_int_member(out, "__STAMP", row->stamp);
        buf_puts(out, ",\"__TIMESTAMP\":");
        date_encode(out, row->timestamp, DATE_INSTANT);
    }
    buf_putc(out, '}');
}

static void begin_array(struct output *output)
{
    buf_putc(output->out, '[');
}

static void write_item(struct output *output, struct task *scratch, const struct row *row)
{
    (void)scratch;
    buf_puts(output->out, output->count ? ",\n" : "\n");
    put_entity(output, row);
}

static void end_array(struct output *output)
{
    buf_puts(output->out, output->count ? "\n]\n" : "]\n");
}

static void write_line(struct output *output, struct task *scratch, const struct row *row)
{
    (void)scratch;
    put_entity(output, row);
    buf_putc(output->out, '\n');
}

const struct format json_format = {begin_array, write_item, end_array};
const struct format json_lines_format = {.write = write_line};
