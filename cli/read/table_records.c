/* Turns the rows of a table into records. */
#include "cli/read/input.h"
#include "cli/spelling/formula.h"

struct reader {
    struct task *task;
    struct input *input;
    const struct sheet *table;
    struct json object; /* its members are an array, in the header's order */
    struct buf cells;
};

static bool is_empty_row(const struct sheet *table, const struct cell *cells, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (bytes_trim(cells[i].text).len || (cells[i].quoted && !table->quotes_null))
            return false;
    return true;
}

/* As in files that were joined. */
static bool repeats_header(const struct sheet *table, const struct cell *cells, size_t count)
{
    for (size_t i = 0; i < count && count == table->width; i++)
        if (!bytes_equal(bytes_skip_bom(cells[i].text), table->header[i].text) ||
            cells[i].quoted != table->header[i].quoted)
            return false;
    return count == table->width && count > 1;
}

static bool check_width(struct reader *reader, const struct cell *cells, size_t count)
{
    const struct source *source = &reader->input->source;
    size_t width = reader->table->width, needed = width;
    while (needed > count && bytes_trim(reader->table->header[needed - 1].text).len == 0)
        needed--;
    if (count < needed) {
        task_report(reader->task, ERR_BAD_INPUT, "The row ends after %zu of the %zu columns", count,
                    width);
        return table_locate(reader->task, source, cells[count - 1].offset, count);
    }

    for (size_t i = width; i < count; i++) {
        if (bytes_trim(cells[i].text).len == 0)
            continue;
        task_report(reader->task, ERR_BAD_INPUT,
                    "\"%.*s\" is past the last of the %zu columns. A cell that holds the delimiter "
                    "must be in quotation marks",
                    SHOW(cells[i].text), width);
        return table_locate(reader->task, source, cells[i].offset, i);
    }
    return true;
}

static void fill_members(struct reader *reader, const struct cell *cells, size_t count)
{
    const char *null = reader->input->options->null;
    for (size_t i = 0; i < reader->table->width; i++) {
        struct cell cell = i < count ? cells[i] : (struct cell){.offset = cells[0].offset};
        bool is_bare = !cell.quoted || reader->table->quotes_null;
        bool is_null = is_bare && (cell.text.len == 0 || (null && bytes_is(cell.text, null)));
        struct json *member = &reader->object.first[i];
        member->type = is_null ? JSON_NULL : JSON_STRING;
        member->text = is_null ? BYTES("null") : formula_unescape(cell.text);
        member->offset = cell.offset;
    }
}

static bool make_header_record(struct reader *reader)
{
    size_t width = reader->table->width;
    struct json *members = NEW_ARRAY(reader->task, struct json, width);
    if (!members)
        return false;
    for (size_t i = 0; i < width; i++) {
        const struct cell *cell = &reader->table->header[i];
        members[i] = (struct json){.name = bytes_trim(formula_unescape(cell->text)),
                                   .text = BYTES("null"),
                                   .offset = cell->offset,
                                   .next = i + 1 < width ? &members[i + 1] : NULL};
        if (members[i].name.len == 0)
            members[i].name = bytes_of(task_format(reader->task, "#%zu", i + 1));
    }
    reader->object = (struct json){.type = JSON_OBJECT, .count = (uint32_t)width, .first = members};
    return !task_failed(reader->task);
}

bool table_records_each(struct task *task, struct input *input,
                        const struct record_visitor *visitor)
{
    struct source *source = &input->source;
    const struct sheet *table = &input->table;
    struct reader reader = {.task = task, .input = input, .table = table, .cells = buf_make(task)};
    struct task *scratch = task_scratch(task);
    struct record record = {&reader.object, table->header[0].offset, .is_header = true};
    if (!scratch || !make_header_record(&reader) ||
        !visitor->visit(visitor->context, scratch, &record))
        return false;

    for (size_t at = table->body; at < source->text.len; task_rewind(scratch)) {
        record = (struct record){&reader.object, at, .is_header = false};
        bool is_read = table_read_row(scratch, table, source->text, &at, &reader.cells);
        const struct cell *cells = BUF_ITEMS(&reader.cells, struct cell);
        size_t count = BUF_COUNT(&reader.cells, struct cell);
        if (is_read && at - record.base > MAX_RECORD_SIZE)
            is_read =
                fail(task, ERR_BAD_INPUT, "The row is longer than 1 GiB, the limit of a record");
        if (!is_read)
            return table_locate(task, source, at, count);
        if (is_empty_row(table, cells, count) || repeats_header(table, cells, count))
            continue;

        if (!check_width(&reader, cells, count))
            return false;
        fill_members(&reader, cells, count);
        if (!visitor->visit(visitor->context, scratch, &record))
            return false;
        mapping_advance(&source->mapping, source->text.ptr + at, visitor->activity);
    }
    return true;
}
