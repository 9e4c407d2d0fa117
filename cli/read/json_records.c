/* Cuts JSON into records, so that only one is in memory at a time. A file is any series of
 * records, arrays of them and saved REST pages; or one object around one array. Skimming only
 * finds ends: all that it passes over goes through the real parser as well. */
#include "cli/read/input.h"
#include "cli/read/names.h"
#include "core/value/number.h"

struct reader {
    struct task *task, *scratch;
    struct input *input;
    const struct record_visitor *visitor;
    struct bytes text;
    size_t at;
};

static bool read_array(struct reader *reader, bool may_hold_pages);

static size_t skip_blanks(struct bytes text, size_t at)
{
    while (at < text.len && ascii_is_blank(text.ptr[at]))
        at++;
    return at;
}

static bool is_at(struct bytes text, size_t at, char c)
{
    return at < text.len && text.ptr[at] == c;
}

/* A line break ends a string as well, which keeps a lost quote from swallowing the file. */
static size_t skim_string(struct bytes text, size_t at)
{
    for (at++; at < text.len; at++) {
        if (text.ptr[at] == '"' || text.ptr[at] == '\n')
            return at + 1;
        at += text.ptr[at] == '\\';
    }
    return text.len;
}

/* Where the value starts of the member whose name ends at `at`. */
static size_t skip_colon(struct bytes text, size_t at)
{
    at = skip_blanks(text, at);
    return is_at(text, at, ':') ? skip_blanks(text, at + 1) : text.len;
}

/* Returns the end of the value at `at`, or with a `depth` of 1 that of the object it is in. If
 * `is_page` is given, stops instead at the object's "__ENTITIES" array. */
static size_t skim(struct bytes text, size_t at, size_t depth, bool *is_page)
{
    while (at < text.len) {
        char c = text.ptr[at];
        if (c == '"') {
            size_t start = at;
            at = skim_string(text, at);
            if (is_page && depth == 1 &&
                bytes_equal(bytes_slice(text, start, at), BYTES("\"__ENTITIES\"")) &&
                is_at(text, skip_colon(text, at), '[')) {
                *is_page = true;
                return skip_colon(text, at);
            }
        } else if (c == '{' || c == '[') {
            at++, depth++;
        } else if (depth == 0) {
            while (at < text.len && !ascii_is_blank(text.ptr[at]) && !strchr(",]}", text.ptr[at]))
                at++;
        } else {
            at++, depth -= c == '}' || c == ']';
        }
        if (depth == 0)
            break;
    }
    return at;
}

static bool reject(struct reader *reader, size_t offset, const char *cause)
{
    task_report(reader->task, ERR_BAD_INPUT, "%s", cause);
    return source_locate(reader->task, &reader->input->source, offset);
}

static bool visit_record(struct reader *reader, size_t start, size_t end)
{
    if (end - start > MAX_RECORD_SIZE)
        return reject(reader, start,
                      "What starts here is not closed within 1 GiB, the limit of a record");
    size_t stopped_at = 0;
    struct bytes piece =
        bytes_slice(reader->text, start, MIN(MAX(end, start + 1), reader->text.len));
    struct record record = {json_parse_piece(reader->scratch, piece, &stopped_at), start, false};
    if (!record.object)
        return source_locate(reader->task, &reader->input->source, start + stopped_at);
    if (record.object->type != JSON_OBJECT && record.object->type != JSON_NULL) {
        task_report(reader->task, ERR_BAD_INPUT, "A record must be an object, not %s",
                    json_type_name(record.object->type));
        return source_locate(reader->task, &reader->input->source, start);
    }

    bool ok = reader->visitor->visit(reader->visitor->context, reader->scratch, &record);
    task_rewind(reader->scratch);
    reader->at = end;
    mapping_advance(&reader->input->source.mapping, reader->text.ptr + end,
                    reader->visitor->activity);
    return ok;
}

/* Reads the records of the array at `array`, then checks the object around it, with it cut out. */
static bool read_envelope(struct reader *reader, size_t array)
{
    size_t start = reader->at;
    reader->at = array;
    if (!read_array(reader, false))
        return false;

    size_t close = reader->at - 1, stopped_at = 0, head = array + 1 - start;
    reader->at = skim(reader->text, reader->at, 1, NULL);
    struct buf rest = buf_make(reader->scratch);
    buf_put(&rest, bytes_slice(reader->text, start, array + 1));
    buf_put(&rest, bytes_slice(reader->text, close, MIN(reader->at, close + MAX_RECORD_SIZE)));
    const struct json *envelope =
        rest.failed ? NULL : json_parse_piece(reader->scratch, buf_bytes(&rest), &stopped_at);
    if (!envelope)
        return source_locate(reader->task, &reader->input->source,
                             stopped_at < head ? start + stopped_at : close + stopped_at - head);

    const struct json *count = json_member(envelope, "__COUNT");
    int64_t announced;
    if (json_is(count, JSON_NUMBER) && number_to_integer(count->text, &announced) == NUMBER_EXACT)
        reader->input->announced = (uint64_t)MAX(announced, 0);
    task_rewind(reader->scratch);
    return true;
}

static bool read_item(struct reader *reader, bool may_be_page)
{
    bool is_page = false;
    may_be_page = may_be_page && is_at(reader->text, reader->at, '{');
    size_t end = skim(reader->text, reader->at, 0, may_be_page ? &is_page : NULL);
    return is_page ? read_envelope(reader, end) : visit_record(reader, reader->at, end);
}

static bool read_array(struct reader *reader, bool may_hold_pages)
{
    struct bytes text = reader->text;
    reader->at = skip_blanks(text, reader->at + 1);
    while (!is_at(text, reader->at, ']')) {
        if (reader->at == text.len)
            return reject(reader, reader->at, "The file ends before its array does");
        if (!read_item(reader, may_hold_pages))
            return false;

        size_t after = skip_blanks(text, reader->at);
        bool has_comma = is_at(text, after, ',');
        reader->at = has_comma ? skip_blanks(text, after + 1) : after;
        if (has_comma && is_at(text, reader->at, ']'))
            return reject(reader, after, "JSON allows no comma after the last record");
        if (!has_comma && after < text.len && !is_at(text, after, ']'))
            return reject(reader, after, "A comma or a ] must follow a record");
    }
    reader->at++;
    return true;
}

static bool is_stored_name(struct reader *reader, struct bytes name)
{
    const struct attribute *attribute =
        reader->input->dataclass ? names_find(reader->scratch, reader->input->dataclass, name)
                                 : NULL;
    return attribute && attribute->kind == ATTRIBUTE_STORAGE;
}

/* If the whole text is an object with one array of objects, and is no record itself: where that
 * array starts. Else 0. */
static size_t find_wrapped_array(struct reader *reader)
{
    struct bytes text = reader->text;
    size_t at = skip_blanks(text, reader->at + 1), array = 0;
    while (is_at(text, at, '"')) {
        size_t name_end = skim_string(text, at), value = skip_colon(text, name_end);
        if (value == text.len)
            return 0;
        struct bytes name = bytes_slice(text, at + 1, name_end - 1);
        if (bytes_starts(name, BYTES("__")) || is_stored_name(reader, name))
            return 0;
        size_t item = skip_blanks(text, value + 1);
        if (text.ptr[value] == '[' && (is_at(text, item, '{') || is_at(text, item, ']'))) {
            if (array)
                return 0;
            array = value;
        }
        at = skip_blanks(text, skim(text, value, 0, NULL));
        at = skip_blanks(text, at + is_at(text, at, ','));
    }
    return is_at(text, at, '}') && skip_blanks(text, at + 1) < text.len ? 0 : array;
}

bool json_records_each(struct task *task, struct input *input, const struct record_visitor *visitor)
{
    struct bytes text = input->source.text;
    struct reader reader = {task, task_scratch(task), input, visitor, text, skip_blanks(text, 0)};
    if (!reader.scratch)
        return false;
    size_t array = is_at(text, reader.at, '{') ? find_wrapped_array(&reader) : 0;
    if (array && !read_envelope(&reader, array))
        return false;

    /* Files that were joined keep their byte-order marks. */
    for (;;) {
        size_t after_mark =
            text.len - bytes_skip_bom(bytes_from(text, skip_blanks(text, reader.at))).len;
        reader.at = skip_blanks(text, after_mark);
        if (reader.at == text.len)
            return !task_failed(task);
        if (!(is_at(text, reader.at, '[') ? read_array(&reader, true) : read_item(&reader, true)))
            return false;
    }
}
