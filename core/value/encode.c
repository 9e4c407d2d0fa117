#include "core/value/encode.h"

#include "core/base/word.h"
#include "core/value/text.h"

static const char hex[] = "0123456789ABCDEF";

static void encode_escape(struct buf *out, unsigned char c)
{
    static const char plain[] = "\"\\\b\f\n\r\t", letters[] = "\"\\bfnrt";
    const char *known = c ? strchr(plain, c) : NULL;
    if (known)
        buf_append(out, (char[]){'\\', letters[known - plain]}, 2);
    else
        buf_append(out, (char[]){'\\', 'u', '0', '0', hex[c >> 4], hex[c & 15]}, 6);
}

/* How many bytes come before the first that needs an escape or is not ASCII. */
static size_t plain_length(struct bytes text)
{
    size_t at = 0;
    for (size_t plain = 8; plain == 8; at += plain) {
        uint64_t word = word_of(bytes_from(text, at));
        plain = word_unmarked((word & HIGH_BITS) | word_mark_below(word, ' ') |
                              word_mark(word, '"') | word_mark(word, '\\'));
    }
    return at;
}

void encode_characters(struct buf *out, struct bytes text)
{
    size_t start = 0;
    for (size_t at = 0; (at += plain_length(bytes_from(text, at))) < text.len;) {
        unsigned char c = (unsigned char)text.ptr[at];
        size_t size = c & 0x80 ? text_first_size(bytes_from(text, at)) : 0;
        if (size) {
            at += size;
            continue;
        }
        buf_put(out, bytes_slice(text, start, at));
        if (c & 0x80)
            buf_puts(out, "\xEF\xBF\xBD");
        else
            encode_escape(out, c);
        start = ++at;
    }
    buf_put(out, bytes_from(text, start));
}

void encode_string(struct buf *out, struct bytes text)
{
    buf_putc(out, '"');
    encode_characters(out, text);
    buf_putc(out, '"');
}

static void encode_container(struct buf *out, const struct json *json)
{
    bool is_object = json->type == JSON_OBJECT, first = true;
    buf_putc(out, is_object ? '{' : '[');
    JSON_EACH (item, json) {
        encode_comma(out, &first);
        if (is_object) {
            encode_string(out, item->name);
            buf_putc(out, ':');
        }
        encode_tree(out, item);
    }
    buf_putc(out, is_object ? '}' : ']');
}

void encode_tree(struct buf *out, const struct json *json)
{
    if (json->type == JSON_ARRAY || json->type == JSON_OBJECT)
        encode_container(out, json);
    else if (json->type == JSON_STRING)
        encode_string(out, json->text);
    else
        buf_put(out, json->text);
}

static void encode_name(struct buf *out, const char *name)
{
    buf_putc(out, ',');
    encode_string(out, bytes_of(name));
    buf_putc(out, ':');
}

void encode_text_member(struct buf *out, const char *name, struct bytes text)
{
    encode_name(out, name);
    encode_string(out, text);
}

void encode_int_member(struct buf *out, const char *name, int64_t number)
{
    encode_name(out, name);
    buf_put_int(out, number);
}

void encode_url_piece(struct buf *out, struct bytes text)
{
    size_t start = 0;
    for (size_t i = 0; i < text.len; i++) {
        char c = text.ptr[i];
        if (ascii_is_digit(c) || ascii_is_letter(c) || c == '-' || c == '_' || c == '~')
            continue;
        buf_put(out, bytes_slice(text, start, i));
        buf_append(out, (char[]){'%', hex[(unsigned char)c >> 4], hex[c & 15]}, 3);
        start = i + 1;
    }
    buf_put(out, bytes_from(text, start));
}
