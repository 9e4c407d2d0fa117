#include "fcgi/answer/link.h"

#include "core/value/encode.h"
#include "core/value/fragment.h"
#include "fcgi/http/escape.h"
#include "fcgi/http/url.h"

void link_dataclass(struct buf *out, const struct dataclass *dataclass)
{
    buf_puts(out, "/rest/");
    encode_url_piece(out, bytes_of(dataclass->name));
}

void link_set(struct buf *out, const struct dataclass *dataclass, const struct uuid *id)
{
    link_dataclass(out, dataclass);
    buf_puts(out, "/$entityset/");
    buf_puts(out, uuid_format(id).text);
}

/* Web servers decode a path before they route it. They resolve /../ and refuse a NUL. */
static bool survives_in_path(struct bytes text)
{
    return !bytes_has(text, '\0') && !(text.len && memmem(text.ptr, text.len, "/../", 4));
}

static void put_plain_key(struct buf *out, struct bytes text)
{
    /* Reading the link takes one pair of quotes off, which must not be the key's own. */
    struct bytes guard = is_quoted(text) ? BYTES("%22") : BYTES("");
    buf_put(out, guard);
    encode_url_piece(out, text);
    buf_put(out, guard);
}

static void put_hex_key(struct buf *out, struct bytes text)
{
    for (size_t i = 0; i < text.len; i++)
        buf_printf(out, "%02X", (unsigned char)text.ptr[i]);
}

void link_key(struct buf *out, struct task *task, enum dialect dialect, struct bytes key)
{
    struct bytes text;
    if (!fragment_text(task, key, &text))
        return;
    /* Only a speed-up: most keys are numbers. */
    bool is_plain = text.ptr == key.ptr || survives_in_path(text);
    if (!is_plain)
        buf_puts(out, ":" HEX_KEY);
    buf_putc(out, dialect == DIALECT_WAKANDA ? '(' : '[');
    (is_plain ? put_plain_key : put_hex_key)(out, text);
    buf_putc(out, dialect == DIALECT_WAKANDA ? ')' : ']');
}

bool link_follows_save(const struct dataclass *dataclass)
{
    const struct attribute *namesake = dataclass_attribute(dataclass, BYTES("uri"));
    return !namesake || !namesake->visible;
}
