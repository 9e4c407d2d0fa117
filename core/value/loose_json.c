/* yajl takes only strict JSON. So a text that it refuses is rewritten, and tried once more. */
#include "core/value/loose_json.h"

#include "core/base/buf.h"
#include "core/value/text.h"

static bool is_in_name(char c)
{
    return ascii_is_letter(c) || ascii_is_digit(c) || c == '_' || c == '$' || c & 0x80;
}

/* Takes a string, a word or one other character off `rest`. */
static struct bytes take_token(struct bytes *rest)
{
    const char *text = rest->ptr;
    size_t end = 1;
    if (text[0] == '"') {
        while (end < rest->len && text[end] != '"')
            end += text[end] == '\\' ? 2 : 1;
        end = MIN(end + 1, rest->len);
    }
    while (is_in_name(text[0]) && end < rest->len && is_in_name(text[end]))
        end++;
    *rest = bytes_from(*rest, end);
    return (struct bytes){text, end};
}

static bool comes_next(struct bytes rest, char c)
{
    while (rest.len && ascii_is_blank(rest.ptr[0]))
        rest = bytes_from(rest, 1);
    return rest.len && rest.ptr[0] == c;
}

/* Writes `text` as strict JSON, but stops once `out` has passed `most` bytes. Returns where in
 * `text` that was. */
static size_t tighten(struct buf *out, struct bytes text, size_t most)
{
    char previous = '\0';
    for (struct bytes rest = text; rest.len;) {
        struct bytes token = take_token(&rest);
        char first = token.ptr[0];
        bool at_member = previous == '{' || previous == ',';
        bool is_name = at_member && is_in_name(first) && comes_next(rest, ':');
        bool is_last_comma = !at_member && first == ',' && comes_next(rest, '}');
        size_t start = out->len;
        buf_puts(out, is_name ? "\"" : "");
        buf_put(out, is_last_comma ? BYTES(" ") : token);
        buf_puts(out, is_name ? "\"" : "");
        if (out->len > most)
            return (size_t)(token.ptr - text.ptr) + MIN(most - start, token.len - 1);
        previous = (char)(ascii_is_blank(first) ? previous : first);
    }
    return text.len;
}

struct json *json_parse_loosely(struct task *task, struct bytes text)
{
    size_t stopped_at;
    text = bytes_skip_bom(text);
    struct json *root = json_parse_piece(task, text, &stopped_at);
    if (root || task_failed_hard(task))
        return root;

    task_forget_error(task);
    struct buf strict = buf_make(task);
    tighten(&strict, text, SIZE_MAX);
    if (strict.failed || (root = json_parse_piece(task, buf_bytes(&strict), &stopped_at)))
        return root;

    strict.len = 0;
    struct text_place place = text_place(text, tighten(&strict, text, stopped_at));
    task_locate_error(task, "line %zu, column %zu", place.line, place.column);
    return NULL;
}
