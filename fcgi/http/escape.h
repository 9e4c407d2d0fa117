/* Percent-encoding and quoting, as clients really use them. */
#pragma once

#include "conf/settings.h"

/* Takes one character off `raw`, which is not empty. A % that starts no escape is itself. */
char escape_take(struct bytes *raw);

/* Decodes a piece of a path, or with `is_query` of a query string. The result is valid UTF-8. */
bool escape_decode(struct task *task, struct bytes raw, enum dialect dialect, bool is_query,
                   struct bytes *text);

/* Text that is not UTF-8, read as Latin-1. Any other stays as it is. */
struct bytes escape_from_latin1(struct task *task, struct bytes text);

/* Decodes the escapes of ! ' ( ) and *, and leaves all others. */
struct bytes escape_decode_marks(struct task *task, struct bytes raw);

static inline bool is_quote(char c)
{
    return c == '"' || c == '\'';
}

static inline bool is_quoted(struct bytes text)
{
    return text.len >= 2 && is_quote(text.ptr[0]) && text.ptr[text.len - 1] == text.ptr[0];
}

/* Removes one pair of quotes, if there is one. */
static inline struct bytes unquoted(struct bytes text)
{
    return is_quoted(text) ? bytes_slice(text, 1, text.len - 1) : text;
}
