/* Null is an empty cell, and empty text is "". */
#include "cli/spelling/formula.h"
#include "cli/write/format.h"
#include "core/value/date.h"
#include "core/value/fragment.h"

static void put_text(struct buf *out, struct bytes text, bool must_quote)
{
    bool quoted = must_quote || cell_needs_quotes(text);
    if (quoted)
        buf_putc(out, '"');
    if (formula_needs_escape(text))
        buf_putc(out, '\'');
    for (struct bytes rest = text; rest.ptr;) {
        buf_put(out, bytes_cut(&rest, '"'));
        if (rest.ptr)
            buf_puts(out, "\"\"");
    }
    if (quoted)
        buf_putc(out, '"');
}

static void put_value(struct output *output, struct task *scratch,
                      const struct attribute *attribute, const struct row *row)
{
    struct bytes value = row_value(row, attribute), text;
    if (value.len == 0 || !fragment_text(scratch, value, &text))
        return;
    if (type_is_media(attribute->type))
        output_media(output, attribute, row);
    else if (attribute->type == TYPE_STRING || attribute->type == TYPE_OBJECT)
        /* Quoted, a row of the columns' own names is not taken for a second header. */
        put_text(output->out, text, bytes_is(text, attribute->name));
    else
        buf_put(output->out, date_unmarked(text));
}

static void write_header(struct output *output)
{
    const char *comma = "";
    EACH_ATTRIBUTE (attribute, output->dataclass) {
        if (attribute->kind != ATTRIBUTE_STORAGE)
            continue;
        buf_puts(output->out, comma);
        comma = ",";
        put_text(output->out, bytes_of(attribute->name), false);
    }
    buf_puts(output->out, output->has_stamps ? ",__STAMP,__TIMESTAMP\n" : "\n");
}

static void put_stamps(struct buf *out, struct task *scratch, const struct row *row)
{
    struct buf quoted = buf_make(scratch);
    date_encode(&quoted, row->timestamp, DATE_INSTANT);
    buf_putc(out, ',');
    buf_put_int(out, row->stamp);
    buf_putc(out, ',');
    if (!quoted.failed)
        buf_append(out, quoted.ptr + 1, quoted.len - 2);
}

static void write_row(struct output *output, struct task *scratch, const struct row *row)
{
    const char *comma = "";
    EACH_ATTRIBUTE (attribute, output->dataclass) {
        if (attribute->kind != ATTRIBUTE_STORAGE)
            continue;
        buf_puts(output->out, comma);
        comma = ",";
        put_value(output, scratch, attribute, row);
    }
    if (output->has_stamps)
        put_stamps(output->out, scratch, row);
    buf_putc(output->out, '\n');
}

const struct format csv_format = {.begin = write_header, .write = write_row};
