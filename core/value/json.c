#include "core/value/json.h"

#include <inttypes.h>
#include <setjmp.h>
#include <stdalign.h>
#include <yajl/yajl_parse.h>

#include "core/value/text.h"

/* A tree takes far more memory than its text, so the number of values has a bound of its own. */
enum { BYTES_PER_VALUE = 8, LEAST_VALUE_LIMIT = 1 << 20 };

struct level {
    struct json *container, *last;
    struct level *outer;
};

struct parser {
    struct task *task;
    struct bytes text;
    yajl_handle yajl;
    struct json *root;
    struct level *level;
    struct bytes name; /* of the member whose value comes next */
    size_t depth, values;
    size_t position; /* after the latest token */
    bool at_end;
    jmp_buf out_of_memory;
};

/* yajl never checks what its allocator returns, so a failure must not return at all. */
static void *yajl_reallocate(void *context, void *old, size_t size)
{
    struct parser *parser = context;
    char *piece = task_alloc(parser->task, size + alignof(max_align_t), 1);
    if (!piece)
        longjmp(parser->out_of_memory, 1);
    store_le64(piece, size);
    piece += alignof(max_align_t);
    if (old)
        memcpy(piece, old, MIN(size, load_le64((char *)old - alignof(max_align_t))));
    return piece;
}

static void *yajl_allocate(void *context, size_t size)
{
    return yajl_reallocate(context, NULL, size);
}

static void yajl_release(void *context, void *piece)
{
    (void)context;
    (void)piece;
}

/* yajl's own buffers do not last, so what is not in the text itself is copied. */
static struct bytes keep(struct parser *parser, const void *data, size_t len)
{
    struct bytes text = {data, len};
    if ((uintptr_t)data - (uintptr_t)parser->text.ptr >= parser->text.len)
        text.ptr = task_copy(parser->task, text);
    return text;
}

static void note_position(struct parser *parser)
{
    parser->position = parser->at_end ? parser->text.len : yajl_get_bytes_consumed(parser->yajl);
}

static struct json *add_value(struct parser *parser, enum json_type type, struct bytes text)
{
    uint64_t limit =
        MAX(parser->task->limits->body_size / BYTES_PER_VALUE, (uint64_t)LEAST_VALUE_LIMIT);
    note_position(parser);
    if (++parser->values > limit) {
        task_report(parser->task, ERR_LIMIT,
                    "More than %" PRIu64 " JSON values (raise the body_size limit)", limit);
        return NULL;
    }
    struct json *json = text.ptr ? task_alloc(parser->task, 1, sizeof *json) : NULL;
    if (!json)
        return NULL;
    *json = (struct json){
        .type = type, .text = text, .name = parser->name, .offset = parser->position - 1};
    parser->name = NO_BYTES;

    struct level *level = parser->level;
    if (!level)
        return parser->root = json;
    *(level->last ? &level->last->next : &level->container->first) = json;
    level->container->count++;
    return level->last = json;
}

static int on_null(void *parser)
{
    return add_value(parser, JSON_NULL, BYTES("null")) != NULL;
}

static int on_bool(void *parser, int value)
{
    return add_value(parser, JSON_BOOL, value ? BYTES("true") : BYTES("false")) != NULL;
}

static int on_number(void *parser, const char *text, size_t len)
{
    return add_value(parser, JSON_NUMBER, keep(parser, text, len)) != NULL;
}

static int on_string(void *parser, const unsigned char *text, size_t len)
{
    return add_value(parser, JSON_STRING, keep(parser, text, len)) != NULL;
}

static int on_name(void *context, const unsigned char *text, size_t len)
{
    struct parser *parser = context;
    parser->name = keep(parser, text, len);
    return parser->name.ptr != NULL;
}

static bool open_container(struct parser *parser, enum json_type type)
{
    struct json *container = add_value(parser, type, BYTES(""));
    struct level *level = container ? NEW(parser->task, struct level) : NULL;
    if (!level)
        return false;
    *level = (struct level){container, NULL, parser->level};
    parser->level = level;
    return ++parser->depth <= parser->task->limits->json_depth ||
           fail(parser->task, ERR_LIMIT,
                "JSON is nested more than %" PRIu64 " deep (the json_depth limit)",
                parser->task->limits->json_depth);
}

static int on_object(void *parser)
{
    return open_container(parser, JSON_OBJECT);
}

static int on_array(void *parser)
{
    return open_container(parser, JSON_ARRAY);
}

static int on_close(void *context)
{
    struct parser *parser = context;
    note_position(parser);
    parser->level = parser->level->outer;
    parser->depth--;
    return true;
}

/* The UTF-16 unit of a \uXXXX at `at`, or -1. */
static int escaped_unit(struct bytes text, size_t at)
{
    if (at + 6 > text.len || text.ptr[at] != '\\' || text.ptr[at + 1] != 'u')
        return -1;
    int unit = 0;
    for (size_t i = at + 2; i < at + 6; i++) {
        if (hex_digit(text.ptr[i]) < 0)
            return -1;
        unit = unit * 16 + hex_digit(text.ptr[i]);
    }
    return unit;
}

/* yajl lets bad UTF-8 through, and turns half a surrogate pair into some other character. */
static bool check_characters(struct parser *parser)
{
    struct bytes text = parser->text;
    parser->position = text_valid_length(text);
    if (parser->position < text.len)
        return fail(parser->task, ERR_BAD_INPUT, "Invalid JSON: the text is not UTF-8");

    const char *backslash;
    for (size_t at = 0; at < text.len && (backslash = memchr(text.ptr + at, '\\', text.len - at));
         at += 2) {
        parser->position = at = (size_t)(backslash - text.ptr);
        int unit = escaped_unit(text, at);
        if (unit < 0xD800 || unit > 0xDFFF)
            continue;
        at += 6;
        int second = escaped_unit(text, at);
        if (unit >= 0xDC00 || second < 0xDC00 || second > 0xDFFF)
            return fail(parser->task, ERR_BAD_INPUT, "Invalid JSON: half a surrogate pair");
    }
    return true;
}

static bool stopped_after_last_comma(const struct parser *parser)
{
    struct bytes before = bytes_trim(bytes_slice(parser->text, 0, parser->position));
    struct bytes rest = bytes_trim(bytes_from(parser->text, parser->position));
    return bytes_ends(before, BYTES(",")) &&
           (bytes_starts(rest, BYTES("}")) || bytes_starts(rest, BYTES("]")));
}

/* The mistakes of JSON that is written by hand, in plainer words than yajl's. */
static struct bytes explain(const struct parser *parser, struct bytes message)
{
    static const char *const wordings[][2] = {
        {"probable comment", "comments are not allowed"},
        {"invalid char in json", "names and text need straight double quotes"},
        {"invalid string in json", "the only bare words are true, false and null"},
        {"invalid character inside", "a line break or tab in text must be written \\n or \\t"},
        {"inside a string, '\\'", "a backslash in text must be written twice"},
        {"after key and value", "a comma or } must follow a member"},
        {"after array element", "a comma or ] must follow an item"},
        {"unallowed token", "a value is missing"},
    };
    if (parser->at_end)
        return BYTES("the text ends too soon");
    if (stopped_after_last_comma(parser))
        return BYTES("no comma may follow the last item");
    for (size_t i = 0; i < COUNT(wordings); i++)
        if (bytes_starts(message, bytes_of(wordings[i][0])))
            return bytes_of(wordings[i][1]);
    return message;
}

static bool report_syntax(struct parser *parser)
{
    if (task_failed(parser->task))
        return false;
    note_position(parser);
    parser->position -= parser->position > 0 && !parser->at_end;
    struct bytes message = bytes_of((const char *)yajl_get_error(parser->yajl, 0, NULL, 0));
    bytes_cut(&message, ':');
    message = explain(parser, bytes_trim(message));
    return fail(parser->task, ERR_BAD_INPUT, "Invalid JSON: %.*s", SHOW(message));
}

static bool run_parser(struct parser *parser)
{
    static const yajl_callbacks callbacks = {
        on_null,   on_bool, NULL,     NULL,     on_number, on_string,
        on_object, on_name, on_close, on_array, on_close,
    };
    yajl_alloc_funcs allocator = {yajl_allocate, yajl_reallocate, yajl_release, parser};
    struct bytes text = parser->text;
    if (setjmp(parser->out_of_memory))
        return false;

    parser->yajl = yajl_alloc(&callbacks, &allocator, parser);
    yajl_config(parser->yajl, yajl_dont_validate_strings, 1);
    if (yajl_parse(parser->yajl, (const unsigned char *)text.ptr, text.len) != yajl_status_ok)
        return report_syntax(parser);
    parser->at_end = true;
    if (yajl_complete_parse(parser->yajl) != yajl_status_ok || !parser->root)
        return report_syntax(parser);
    /* yajl overlooks an unclosed string after the value. */
    return bytes_trim(bytes_from(text, parser->position)).len == 0 ||
           fail(parser->task, ERR_BAD_INPUT, "Invalid JSON: trailing garbage");
}

struct json *json_parse_piece(struct task *task, struct bytes text, size_t *stopped_at)
{
    struct parser parser = {.task = task, .text = text.ptr ? text : BYTES("")};
    bool parsed = check_characters(&parser) && run_parser(&parser);
    *stopped_at = parser.position;
    return parsed ? parser.root : NULL;
}

struct json *json_parse(struct task *task, struct bytes text)
{
    size_t stopped_at;
    text = bytes_skip_bom(text);
    struct json *root = json_parse_piece(task, text, &stopped_at);
    if (!root) {
        struct text_place place = text_place(text, stopped_at);
        task_locate_error(task, "line %zu, column %zu", place.line, place.column);
    }
    return root;
}

const struct json *json_member(const struct json *object, const char *name)
{
    const struct json *last = NULL;
    if (json_is(object, JSON_OBJECT))
        JSON_EACH (member, object)
            if (bytes_is(member->name, name))
                last = member;
    return last;
}

const char *json_type_name(enum json_type type)
{
    static const char *const names[] = {"null", "a boolean", "a number",
                                        "text", "an array",  "an object"};
    return names[type];
}
