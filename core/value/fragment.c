/* The half of fragment.h that reads stored fragments. */
#include "core/value/fragment.h"

#include "core/base/word.h"

/* Undoes the escape at `*at`. encode.c writes \u only for control characters. */
static char unescape(struct bytes text, size_t *at)
{
    static const char letters[] = "bfnrt", plain[] = "\b\f\n\r\t";
    char c = text.ptr[++*at];
    if (c == 'u' && *at + 4 < text.len) {
        *at += 4;
        return (char)((hex_digit(text.ptr[*at - 1]) * 16 + hex_digit(text.ptr[*at])) & 0x7F);
    }
    const char *letter = memchr(letters, c, sizeof letters - 1);
    return (char)(letter ? plain[letter - letters] : c);
}

bool fragment_text(struct task *task, struct bytes fragment, struct bytes *text)
{
    bool is_string = fragment.len >= 2 && fragment.ptr[0] == '"';
    struct bytes escaped = *text =
        is_string ? bytes_slice(fragment, 1, fragment.len - 1) : fragment;
    if (!is_string || !bytes_has(escaped, '\\'))
        return true;

    char *plain = task_alloc(task, escaped.len, 1);
    *text = (struct bytes){plain, 0};
    for (size_t at = 0; plain && at < escaped.len; at++) {
        bool is_escape = escaped.ptr[at] == '\\' && at + 1 < escaped.len;
        plain[text->len++] = (char)(is_escape ? unescape(escaped, &at) : escaped.ptr[at]);
    }
    return plain != NULL;
}

/* From after a string's opening quote to after its closing one. */
static size_t skip_string(struct bytes text, size_t at)
{
    while (at < text.len) {
        uint64_t word = word_of(bytes_from(text, at));
        size_t plain = word_unmarked(word_mark(word, '"') | word_mark(word, '\\'));
        at += plain;
        if (plain < 8 && text.ptr[at++] == '"')
            return at;
        at += plain < 8;
    }
    return text.len;
}

/* Takes one name or value off the inside of a container, and the comma or colon after it. */
static struct bytes take_token(struct bytes *rest)
{
    size_t at = 0;
    for (size_t depth = 0; at < rest->len;) {
        char c = rest->ptr[at];
        if (!depth && (c == ',' || c == ':'))
            break;
        depth += (size_t)((c == '[' || c == '{') - (c == ']' || c == '}'));
        at = c == '"' ? skip_string(*rest, at + 1) : at + 1;
    }
    struct bytes token = bytes_slice(*rest, 0, at);
    *rest = bytes_from(*rest, MIN(at + 1, rest->len));
    return token.len == 4 && memcmp(token.ptr, "null", 4) == 0 ? NO_BYTES : token;
}

static struct bytes inside(struct bytes container, char opening)
{
    bool fits = container.len >= 2 && container.ptr[0] == opening;
    return fits ? bytes_slice(container, 1, container.len - 1) : NO_BYTES;
}

struct bytes fragment_member(struct bytes object, struct bytes encoded_name)
{
    /* Of two members with one name the last counts, as in JavaScript. */
    struct bytes found = NO_BYTES;
    for (struct bytes rest = inside(object, '{'); rest.len;) {
        struct bytes name = take_token(&rest), value = take_token(&rest);
        if (bytes_equal(name, encoded_name))
            found = value;
    }
    return found;
}

struct bytes fragment_items(struct bytes array)
{
    return inside(array, '[');
}

struct bytes fragment_members(struct bytes object)
{
    return inside(object, '{');
}

bool fragment_next_item(struct bytes *rest, struct bytes *item)
{
    if (!rest->len)
        return false;
    *item = take_token(rest);
    return true;
}
