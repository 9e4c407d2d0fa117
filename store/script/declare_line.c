#include "store/script/declare_line.h"

#include "core/value/text.h"

/* Whether it stands there as in `key =`, `["key"] =` or `function t.key(`. */
static bool is_set_at(struct bytes source, size_t at, struct bytes key)
{
    if (!bytes_starts(bytes_from(source, at), key) || (at && is_of_name(source.ptr[at - 1])))
        return false;
    struct bytes rest = bytes_from(source, at + key.len);
    while (rest.len && bytes_has(BYTES("\"'] \t"), rest.ptr[0]))
        rest = bytes_from(rest, 1);
    if (bytes_starts(rest, BYTES("(")))
        return at && source.ptr[at - 1] == '.';
    return bytes_starts(rest, BYTES("=")) && !bytes_starts(rest, BYTES("=="));
}

static size_t end_of_comment(struct bytes source, size_t at)
{
    struct bytes rest = bytes_from(source, at);
    if (bytes_starts(rest, BYTES("--[["))) {
        const char *end = memmem(rest.ptr, rest.len, "]]", 2);
        return end ? (size_t)(end - source.ptr) : source.len;
    }
    while (at < source.len && source.ptr[at] != '\n' && source.ptr[at] != '\r')
        at++;
    return at;
}

/* Moves `*place` on to the key, if it follows. */
static bool find_key(struct bytes source, struct bytes key, size_t *place)
{
    for (size_t at = *place; at < source.len; at++) {
        if (bytes_starts(bytes_from(source, at), BYTES("--"))) {
            at = end_of_comment(source, at);
        } else if (is_set_at(source, at, key)) {
            *place = at + key.len;
            return true;
        }
    }
    return false;
}

int line_of_keys(struct bytes source, const char *const *keys, size_t count)
{
    size_t place = 0;
    for (size_t i = 0; i < count; i++) {
        size_t from_start = 0;
        if (!find_key(source, bytes_of(keys[i]), &place) &&
            find_key(source, bytes_of(keys[i]), &from_start))
            place = from_start;
    }
    return (int)text_place(source, place).line;
}
