/* Writes JSON text, compact and with UTF-8 unescaped. */
#pragma once

#include "core/base/buf.h"
#include "core/value/json.h"

/* A quoted string. Bytes that are not UTF-8 become U+FFFD, so check data before it comes here. */
void encode_string(struct buf *out, struct bytes text);

/* The same without the quotes. */
void encode_characters(struct buf *out, struct bytes text);

void encode_tree(struct buf *out, const struct json *json);

/* A comma, unless `*first`, which it clears. */
static inline void encode_comma(struct buf *out, bool *first)
{
    if (!*first)
        buf_putc(out, ',');
    *first = false;
}

/* `,"name":"text"` and `,"name":number`. */
void encode_text_member(struct buf *out, const char *name, struct bytes text);
void encode_int_member(struct buf *out, const char *name, int64_t number);

/* Percent-encodes all but letters, digits and -_~ so that `text` is one piece of a URL. */
void encode_url_piece(struct buf *out, struct bytes text);
