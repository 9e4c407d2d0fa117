#include "fcgi/openapi/group.h"

#include "core/value/encode.h"

static void write_identity(const struct document *document, const struct group *group)
{
    static const char *const place_names[PLACE_COUNT] = {[PLACE_SYSTEM] = "rest",
                                                         [PLACE_ALL] = "all",
                                                         [PLACE_ENTITY] = "one",
                                                         [PLACE_MEDIA] = "media",
                                                         [PLACE_SET] = "set"};
    struct buf *out = document->out;
    const struct dataclass *dataclass = document->dataclass;
    buf_puts(out, "\"operationId\":\"");
    if (dataclass) {
        document_put_name(document, dataclass->name);
        buf_putc(out, '.');
    }
    buf_printf(out, "%s.%s\",\"tags\":[", place_names[group->place], group->members->route->name);
    encode_string(out, bytes_of(dataclass ? dataclass->name : "(server)"));
    buf_putc(out, ']');
    encode_text_member(out, "summary", bytes_of(group->members->route->summary));
    if (group->count == 1)
        return;

    buf_puts(out, ",\"description\":\"");
    for (size_t i = 1; i < group->count; i++) {
        const struct member *each = &group->members[i];
        const char *method = each->route->method;
        buf_printf(out, "- With `%s%s`: ", method ? "$method=" : "$lock", method ? method : "");
        encode_characters(out, bytes_of(each->route->summary));
        buf_puts(out, ".\\n");
    }
    buf_putc(out, '"');
}

static void write_method(const struct document *document, const struct group *group, bool *first)
{
    struct buf *out = document->out;
    bool is_required = true, is_first_value = true;
    for (size_t i = 0; i < group->count; i++) {
        const struct member *each = &group->members[i];
        const char *method = each->route->method;
        is_required &= method && strcmp(method, route_implied_method(group->verb)) != 0;
        if (!method || !*method || group->place == PLACE_MEDIA)
            continue;
        if (is_first_value) {
            encode_comma(out, first);
            document_put(document,
                         "{'name':'$method','in':'query','schema':{'type':'string','enum':[");
        }
        encode_comma(out, &is_first_value);
        encode_string(out, bytes_of(method));
    }
    if (!is_first_value)
        buf_puts(out, is_required ? "]},\"required\":true}" : "]}}");
}

static void write_parameters(const struct document *document, const struct group *group)
{
    struct buf *out = document->out;
    uint64_t options = 0;
    for (size_t i = 0; i < group->count; i++)
        options |= group->members[i].operation->options;

    bool first = true;
    buf_puts(out, ",\"parameters\":[");
    write_method(document, group, &first);
    document_put_options(document, options, &first);
    buf_putc(out, ']');
}

/* Writes the "content" of a body that is not JSON, and tells whether it is one. */
static bool write_raw_content(struct buf *out, const char *pattern)
{
    bool is_raw = strcmp(pattern, ANY_BYTES) == 0 || strcmp(pattern, PLAIN_TEXT) == 0;
    if (is_raw)
        buf_printf(out, "\"content\":{\"%s\":{}}", pattern);
    return is_raw;
}

static void write_body(const struct document *document, const char *pattern)
{
    buf_puts(document->out, ",\"requestBody\":{\"required\":true,");
    if (!write_raw_content(document->out, pattern)) {
        document_put(document, "'content':{'application/json':{'schema':");
        document_put(document, pattern);
        document_put(document, "}}");
    }
    buf_putc(document->out, '}');
}

static void write_answers(const struct document *document, const struct group *group, bool failures)
{
    bool first = !failures;
    document_put(document, "'content':{'application/json':{'schema':{'anyOf':[");
    document_put(document, failures ? "<rest.Error>" : "");
    for (size_t i = 0; i < group->count; i++) {
        const struct member *each = &group->members[i];
        const char *pattern = failures ? each->operation->failure : each->operation->answer;
        if (pattern) {
            encode_comma(document->out, &first);
            document_put(document, pattern);
        }
    }
    document_put(document, "]}}}");
}

void group_write(const struct document *document, const struct group *group)
{
    const struct operation *leader = group->members->operation;
    buf_printf(document->out, ",\"%s\":{",
               group->verb == VERB_GET    ? "get"
               : group->verb == VERB_POST ? "post"
                                          : "delete");
    write_identity(document, group);
    write_parameters(document, group);
    if (leader->body)
        write_body(document, leader->body);

    document_put(document, ",'responses':{'200':{'description':'Done',");
    if (!write_raw_content(document->out, leader->answer))
        write_answers(document, group, false);
    document_put(document, "},'default':{'description':'Refused or failed',");
    write_answers(document, group, true);
    document_put(document, "}}}");
}
