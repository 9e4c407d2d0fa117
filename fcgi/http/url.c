/* The path is cut up before it is decoded, so that an escaped / or , stays inside its key. Brackets
 * count in either form, since some clients escape them. */
#include "fcgi/http/url.h"

#include "core/value/text.h"
#include "fcgi/http/escape.h"

struct reader {
    struct task *task;
    enum dialect dialect;
    struct bytes rest;
    struct url *url;
};

static bool decode(const struct reader *reader, struct bytes raw, struct bytes *text)
{
    return escape_decode(reader->task, raw, reader->dialect, false, text);
}

static bool malformed(const struct reader *reader, const char *cause)
{
    return fail(reader->task, ERR_MALFORMED_URL, "The URL is malformed: %s", cause);
}

/* Reads up to the next / or one of `stops`, takes that too, and returns it; 0 at the end. */
static char take_name(struct reader *reader, const char *stops, struct bytes *name)
{
    struct bytes start = reader->rest;
    size_t size = 0;
    char stop = 0;
    while (reader->rest.len && !stop) {
        bool is_slash = reader->rest.ptr[0] == '/';
        char c = escape_take(&reader->rest);
        if (is_slash || (c && strchr(stops, c)))
            stop = c;
        else
            size = start.len - reader->rest.len;
    }
    return (char)(decode(reader, bytes_slice(start, 0, size), name) ? stop : 0);
}

/* Some clients paste keys in unescaped, so a key runs to the last bracket that ends a segment. */
static struct bytes take_key(struct reader *reader, char closer)
{
    struct bytes start = reader->rest, key = NO_BYTES;
    for (struct bytes rest = start; rest.len;) {
        size_t size = start.len - rest.len;
        if (escape_take(&rest) == closer && (!rest.len || rest.ptr[0] == '/')) {
            key = bytes_slice(start, 0, size);
            reader->rest = bytes_from(rest, rest.len ? 1 : 0);
        }
    }
    return key;
}

static bool read_key_list(struct reader *reader, struct bytes raw)
{
    struct buf keys = buf_make(reader->task);
    while (raw.ptr) {
        struct bytes key;
        if (!decode(reader, bytes_cut(&raw, ','), &key))
            return false;
        key = unquoted(bytes_trim(key));
        BUF_PUSH(&keys, key);
    }
    reader->url->target = TARGET_DATACLASS;
    reader->url->keys = BUF_ITEMS(&keys, struct bytes);
    reader->url->key_count = BUF_COUNT(&keys, struct bytes);
    return !keys.failed;
}

static bool read_hex_key(struct reader *reader)
{
    struct url *url = reader->url;
    struct buf key = buf_make(reader->task);
    for (struct bytes rest = url->key; rest.len; rest = bytes_from(rest, 2)) {
        if (rest.len < 2 || hex_digit(rest.ptr[0]) < 0 || hex_digit(rest.ptr[1]) < 0)
            return malformed(reader, "a key after :" HEX_KEY " must be pairs of hex digits");
        buf_putc(&key, (char)(hex_digit(rest.ptr[0]) * 16 + hex_digit(rest.ptr[1])));
    }
    url->key_attribute = NO_BYTES;
    url->key = buf_bytes(&key);
    return !key.failed && (text_is_valid(url->key) || malformed(reader, "the key is not UTF-8"));
}

static bool read_key(struct reader *reader, char opener)
{
    struct url *url = reader->url;
    struct bytes raw = take_key(reader, opener == '(' ? ')' : ']');
    if (!raw.ptr)
        return malformed(reader, "the bracket before the key is not closed");
    if (!decode(reader, raw, &url->key))
        return false;

    bool one_quoted_key = is_quoted(url->key) && !bytes_has(unquoted(url->key), url->key.ptr[0]);
    url->key_in_quotes = is_quoted(url->key);
    url->key = unquoted(url->key);
    url->key_in_parentheses = opener == '(';
    url->target = TARGET_ENTITY;
    if (bytes_is(url->key_attribute, HEX_KEY))
        return read_hex_key(reader);
    return url->key_attribute.ptr || one_quoted_key || !bytes_has(raw, ',') ||
           read_key_list(reader, raw);
}

bool url_fail_no_set_id(struct task *task)
{
    return malformed(&(struct reader){.task = task}, "the set's id must follow $entityset");
}

static bool read_part(struct reader *reader)
{
    struct url *url = reader->url;
    struct bytes part = NO_BYTES;
    take_name(reader, "", &part);
    if (task_failed(reader->task))
        return false;
    if (!bytes_is_nocase(part, "$entityset")) {
        if (url->rest.ptr || !part.len)
            return malformed(reader, "only an attribute list and a set may follow the dataclass");
        url->rest = part;
        return true;
    }
    if (url->target != TARGET_DATACLASS || url->key.ptr)
        return malformed(reader, "$entityset cannot follow a key or another set");
    /* 4D calls a selection's function on a filter as Employee/name/$entityset/?$filter=... */
    if (url->rest.ptr && !reader->rest.len) {
        url->lacks_set_id = true;
        return true;
    }
    url->target = TARGET_SET;
    take_name(reader, "", &url->set_id);
    return !task_failed(reader->task) && (url->set_id.len || url_fail_no_set_id(reader->task));
}

static bool read_path(struct reader *reader)
{
    struct url *url = reader->url;
    char stop = take_name(reader, "([:", &url->name);
    if (task_failed(reader->task))
        return false;
    if (!url->name.len || url->name.ptr[0] == '$') {
        url->target = TARGET_SYSTEM;
        if (stop && stop != '/')
            return malformed(reader, "a dataclass must come before a key");
        return decode(reader, reader->rest, &url->rest);
    }

    url->target = TARGET_DATACLASS;
    if (stop == ':' && (stop = take_name(reader, "([", &url->key_attribute)) != '(' && stop != '[')
        return malformed(reader, "a value in brackets must follow :attribute");
    if ((stop == '(' || stop == '[') && !read_key(reader, stop))
        return false;
    while (reader->rest.len)
        if (!read_part(reader))
            return false;
    return true;
}

bool url_cut_query_segment(struct bytes *path)
{
    static const char *const spellings[] = {"/$query", "/%24query", "/$query/", "/%24query/"};
    for (size_t i = 0; i < COUNT(spellings); i++) {
        size_t start = path->len - MIN(path->len, strlen(spellings[i]));
        if (bytes_is_nocase(bytes_from(*path, start), spellings[i])) {
            path->len = start;
            return true;
        }
    }
    return false;
}

bool url_parse(struct task *task, struct bytes path, struct bytes query, enum dialect dialect,
               struct url *url)
{
    *url = (struct url){0};
    if (!bytes_starts(path, BYTES("/rest/")))
        return fail(task, ERR_NO_ROUTE, "There is nothing at \"%.*s\"; the API is under /rest/",
                    SHOW(path));
    if (memmem(path.ptr, path.len, "&$", 2))
        return fail(task, ERR_MISPLACED_SEPARATOR, "The first option must follow a ?, not a &");

    struct reader reader = {task, dialect, bytes_from(path, strlen("/rest/")), url};
    if (bytes_ends(reader.rest, BYTES("/")))
        reader.rest.len--;
    return read_path(&reader) && options_parse(task, query, dialect, &url->options);
}
