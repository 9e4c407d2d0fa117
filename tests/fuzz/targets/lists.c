/* Sort lists and attribute lists, in each option that takes one. */
#include "core/value/encode.h"
#include "tests/fuzz/support/ask.h"

static const struct json *get(struct task *task, const char *start, struct bytes list,
                              const char *end)
{
    struct buf request = buf_make(task);
    buf_printf(&request, "GET /rest/%s", start);
    encode_url_piece(&request, list);
    buf_puts(&request, end);
    return check_answer(task, ask(task, buf_bytes(&request)));
}

/* The keys of a page, from position `skip`. */
static struct bytes keys(struct task *task, const struct json *page, size_t skip, size_t top)
{
    struct buf out = buf_make(task);
    size_t position = 0;
    JSON_EACH (entity, json_member(page, "__ENTITIES")) {
        if (position >= skip && position < skip + top)
            buf_printf(&out, "%.*s ", SHOW(json_member(entity, "__KEY")->text));
        position++;
    }
    return buf_bytes(&out);
}

/* A short page takes other ways than the whole order does, and a filter others again. */
static void check_order(struct task *task, struct bytes list)
{
    const struct json *whole = get(task, "Employee/ID?$orderby=", list, "");
    if (json_member(whole, "__ERROR"))
        return;
    const struct json *page = get(task, "Employee/ID?$skip=3&$top=5&$orderby=", list, "");
    const struct json *filtered = get(task, "Employee/ID?$filter=age>0&$orderby=", list, "");
    CHECK_SAME(keys(task, page, 0, 5), keys(task, whole, 3, 5));
    CHECK_SAME(keys(task, filtered, 0, 100), keys(task, whole, 0, 100));
}

/* The first byte chooses the option. */
void fuzz(struct task *task, struct bytes input)
{
    static const struct {
        char mark;
        const char *start, *end;
    } places[] = {
        {'h', "Employee/$entityset/A1A1A1A1A1A141A1A1A1A1A1A1A1A1A1?$top=3&$orderby=", ""},
        {'a', "Employee?$top=4&$attributes=", ""},
        {'b', "Company?$top=1&$attributes=", "&$asArray=true"},
        {'e', "Company[1]?$expand=", ""},
        {'x', "Employee[7]/", "?$expand=employer,tag"},
        {'l', "Employee/", "?$top=4&$format=looker"},
        {'c', "Employee/", "?$compute=$all"},
        {'d', "Employee/", "?$distinct=true"},
    };
    if (!input.len)
        return;
    database_fresh();
    struct bytes list = bytes_from(input, 1);
    if (input.ptr[0] == 'o')
        check_order(task, list);
    for (size_t i = 0; i < COUNT(places); i++)
        if (input.ptr[0] == places[i].mark)
            get(task, places[i].start, list, places[i].end);
}
