#include "fcgi/answer/link.h"

#include "core/value/encode.h"
#include "core/value/fragment.h"
#include "fcgi/http/escape.h"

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

void link_key(struct buf *out, struct task *task, enum dialect dialect, struct bytes key)
{
    struct bytes text;
    if (!fragment_text(task, key, &text))
        return;
    /* Reading the link takes one pair of quotes off, which must not be the key's own. */
    struct bytes guard = is_quoted(text) ? BYTES("%22") : BYTES("");
    buf_putc(out, dialect == DIALECT_WAKANDA ? '(' : '[');
    buf_put(out, guard);
    encode_url_piece(out, text);
    buf_put(out, guard);
    buf_putc(out, dialect == DIALECT_WAKANDA ? ')' : ']');
}

bool link_follows_save(const struct dataclass *dataclass)
{
    const struct attribute *namesake = dataclass_attribute(dataclass, BYTES("uri"));
    return !namesake || !namesake->visible;
}
