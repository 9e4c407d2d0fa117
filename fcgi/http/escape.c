#include "fcgi/http/escape.h"

#include "core/value/text.h"

char escape_take(struct bytes *raw)
{
    const char *at = raw->ptr;
    bool escaped = at[0] == '%' && raw->len >= 3 && hex_digit(at[1]) >= 0 && hex_digit(at[2]) >= 0;
    *raw = bytes_from(*raw, escaped ? 3 : 1);
    return (char)(escaped ? hex_digit(at[1]) * 16 + hex_digit(at[2]) : at[0]);
}

struct bytes escape_from_latin1(struct task *task, struct bytes text)
{
    if (text_is_valid(text))
        return text;
    struct buf utf8 = buf_make(task);
    for (size_t i = 0; i < text.len; i++) {
        unsigned char c = (unsigned char)text.ptr[i];
        if (c >= 0x80)
            buf_putc(&utf8, (char)(0xC0 | c >> 6));
        buf_putc(&utf8, (char)(c >= 0x80 ? c & 0xBF : c));
    }
    return buf_bytes(&utf8);
}

bool escape_decode(struct task *task, struct bytes raw, enum dialect dialect, bool is_query,
                   struct bytes *text)
{
    char *decoded = task_alloc(task, raw.len + 1, 1);
    if (!decoded)
        return false;
    size_t size = 0;
    for (struct bytes rest = raw; rest.len;) {
        bool is_space = rest.ptr[0] == '+' && is_query && dialect != DIALECT_WAKANDA;
        char c = escape_take(&rest);
        decoded[size++] = (char)(is_space ? ' ' : c);
    }

    *text = (struct bytes){decoded, size};
    if (text_is_valid(*text))
        return true;
    if (dialect != DIALECT_WAKANDA)
        return fail(task, ERR_MALFORMED_URL, "\"%.*s\" in the URL is not UTF-8", SHOW(raw));
    *text = escape_from_latin1(task, *text);
    return !task_failed(task);
}

struct bytes escape_decode_marks(struct task *task, struct bytes raw)
{
    struct buf text = buf_make(task);
    while (raw.len) {
        struct bytes after = raw;
        char c = escape_take(&after);
        bool is_mark = bytes_has(BYTES("!'()*"), c);
        buf_putc(&text, (char)(is_mark ? c : raw.ptr[0]));
        raw = is_mark ? after : bytes_from(raw, 1);
    }
    return buf_bytes(&text);
}
