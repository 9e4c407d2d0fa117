#include "core/base/bytes.h"

bool bytes_ends(struct bytes b, struct bytes suffix)
{
    return b.len >= suffix.len && bytes_equal(bytes_from(b, b.len - suffix.len), suffix);
}

int bytes_compare(struct bytes a, struct bytes b)
{
    size_t shared = MIN(a.len, b.len);
    int order = shared ? memcmp(a.ptr, b.ptr, shared) : 0;
    return order ? order : (a.len > b.len) - (a.len < b.len);
}

bool bytes_equal_nocase(struct bytes a, struct bytes b)
{
    if (a.len != b.len)
        return false;
    for (size_t i = 0; i < a.len; i++)
        if (ascii_lower(a.ptr[i]) != ascii_lower(b.ptr[i]))
            return false;
    return true;
}

bool bytes_is_nocase(struct bytes b, const char *string)
{
    return bytes_equal_nocase(b, bytes_of(string));
}

struct bytes bytes_trim(struct bytes b)
{
    while (b.len && ascii_is_blank(b.ptr[0]))
        b = bytes_from(b, 1);
    while (b.len && ascii_is_blank(b.ptr[b.len - 1]))
        b.len--;
    return b;
}

struct bytes bytes_skip_bom(struct bytes b)
{
    return bytes_starts(b, BYTES("\xEF\xBB\xBF")) ? bytes_from(b, 3) : b;
}

struct bytes bytes_cut(struct bytes *rest, char separator)
{
    struct bytes piece = *rest;
    const char *end = piece.len ? memchr(piece.ptr, separator, piece.len) : NULL;
    if (end)
        piece.len = (size_t)(end - piece.ptr);
    *rest = end ? bytes_from(*rest, piece.len + 1) : NO_BYTES;
    return piece;
}

bool bytes_is_among(struct bytes word, const char *list, char separator)
{
    for (struct bytes rest = bytes_of(list); rest.ptr;)
        if (bytes_equal(bytes_cut(&rest, separator), word))
            return true;
    return false;
}

/* A table, since the processor cannot guess whether a random digit is a letter. */
int hex_digit(char c)
{
    // clang-format off
    static const unsigned char one_more[256] = {
        ['0'] = 1, 2, 3, 4, 5, 6, 7, 8, 9, 10,
        ['A'] = 11, 12, 13, 14, 15, 16,
        ['a'] = 11, 12, 13, 14, 15, 16};
    // clang-format on
    return one_more[(unsigned char)c] - 1;
}
