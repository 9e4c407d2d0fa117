#include "fcgi/answer/error.h"

#include "core/value/encode.h"

static int status_of(enum error_code code)
{
    switch (code) {
    case ERR_FORMAT:
    case ERR_MALFORMED_URL:
    case ERR_MISPLACED_SEPARATOR:
    case ERR_OPEN_SINGLE_QUOTE:
    case ERR_OPEN_DOUBLE_QUOTE:
    case ERR_UNSUPPORTED_OPTION:
    case ERR_UNKNOWN_METHOD:
    case ERR_METHOD_NOT_APPLICABLE:
    case ERR_BAD_INPUT:
    case ERR_LIMIT:
        return 400;
    case ERR_LOGIN:
        return 401;
    case ERR_CROSS_SITE:
        return 403;
    case ERR_NO_DATACLASS:
    case ERR_NO_ENTITY:
    case ERR_NO_SET:
    case ERR_SET_OF_OTHER_DATACLASS:
    case ERR_ATTRIBUTE_LIST:
    case ERR_EXPAND_LIST:
    case ERR_ORDER_LIST:
    case ERR_NO_ROUTE:
        return 404;
    case ERR_CURSOR_GONE:
        return 410;
    case ERR_PRECONDITION:
        return 412;
    case ERR_TOO_LARGE:
        return 413;
    case ERR_RANGE:
        return 416;
    case ERR_QUOTA:
        return 429;
    case ERR_TIMEOUT:
    case ERR_BUSY:
    case ERR_UNAVAILABLE:
    case ERR_UNKNOWN_OUTCOME:
        return 503;
    case ERR_STORAGE_FULL:
        return 507;
    default:
        return error_is_denial(code) ? 401 : 500;
    }
}

int error_status(const struct error *error)
{
    /* An unknown attribute is judged by where it stood. */
    enum error_code cause = error_cause(error);
    return status_of(cause == ERR_NO_ATTRIBUTE ? error->items[error->count - 1].code : cause);
}

void error_write_items(struct buf *out, const struct error *error)
{
    for (size_t i = 0; i < error->count; i++) {
        const struct error_item *item = &error->items[i];
        buf_puts(out, i ? ",{\"message\":" : "{\"message\":");
        encode_string(out, bytes_of(item->message));
        encode_text_member(out, "componentSignature",
                           item->own.is_told ? BYTES("DBEV") : BYTES("dbmg"));
        encode_int_member(out, "errCode", error_shown_code(item));
        if (item->own.description) {
            buf_puts(out, ",\"extraDescription\":");
            buf_puts(out, item->own.description);
        }
        buf_putc(out, '}');
    }
}

void error_write_member(struct buf *out, const struct error *error)
{
    buf_puts(out, "\"__ERROR\":[");
    error_write_items(out, error);
    buf_putc(out, ']');
}
