#include "fcgi/http/conditions.h"

#include <inttypes.h>

enum comparison { STRONG, WEAK };

/* Our tags hold no comma, so cutting another's tag at one does no harm. */
static bool is_listed(struct bytes list, struct bytes tag, enum comparison comparison)
{
    while (tag.ptr && list.ptr) {
        struct bytes item = bytes_trim(bytes_cut(&list, ','));
        if (comparison == WEAK && bytes_starts(item, BYTES("W/")))
            item = bytes_from(item, 2);
        if (bytes_is(item, "*") || bytes_equal(item, tag))
            return true;
    }
    return false;
}

bool conditions_check_read(const struct exchange *exchange, struct bytes tag, bool *is_cached)
{
    struct bytes wanted = exchange_param(exchange, "HTTP_IF_MATCH");
    *is_cached = is_listed(exchange_param(exchange, "HTTP_IF_NONE_MATCH"), tag, WEAK);
    return !wanted.ptr || is_listed(wanted, tag, STRONG) ||
           fail(exchange->task, ERR_PRECONDITION, "The content is not the one that If-Match names");
}

bool conditions_check_write(const struct exchange *exchange, struct bytes tag)
{
    bool is_unwanted;
    return conditions_check_read(exchange, tag, &is_unwanted) &&
           (!is_unwanted ||
            fail(exchange->task, ERR_PRECONDITION, "There is content that If-None-Match names"));
}

bool conditions_check_untagged(const struct exchange *exchange, bool names_entity)
{
    struct bytes wanted = exchange_param(exchange, "HTTP_IF_MATCH");
    if (wanted.ptr && !bytes_is(bytes_trim(wanted), "*"))
        return fail(exchange->task, ERR_PRECONDITION,
                    "An entity has no ETag for If-Match to name; a save takes \"__STAMP\" instead");
    return !names_entity || !bytes_is(exchange_param(exchange, "HTTP_IF_NONE_MATCH"), "*") ||
           fail(exchange->task, ERR_PRECONDITION,
                "If-None-Match: * cannot hold, since a key in the URL names an entity that exists");
}

/* A number too large for 64 bits is past any end. */
static bool read_position(struct bytes digits, uint64_t *position)
{
    *position = 0;
    for (size_t i = 0; i < digits.len; i++) {
        if (!ascii_is_digit(digits.ptr[i]))
            return false;
        uint64_t digit = (uint64_t)(digits.ptr[i] - '0');
        *position = *position >= UINT64_MAX / 10 ? UINT64_MAX : *position * 10 + digit;
    }
    return digits.len > 0;
}

/* "bytes 0-9/10" with a body of 10 bytes. */
static bool covers_all(struct bytes range, struct bytes length)
{
    uint64_t first, last, whole, sent;
    return bytes_is_nocase(bytes_cut(&range, ' '), "bytes") &&
           read_position(bytes_cut(&range, '-'), &first) &&
           read_position(bytes_cut(&range, '/'), &last) && read_position(range, &whole) &&
           read_position(length, &sent) && first == 0 && last + 1 == whole && whole == sent;
}

static bool is_compressed(struct bytes codings)
{
    static const char *const known[] = {"gzip", "x-gzip", "deflate", "br", "zstd", "compress"};
    while (codings.ptr) {
        struct bytes coding = bytes_trim(bytes_cut(&codings, ','));
        for (size_t i = 0; i < COUNT(known); i++)
            if (bytes_is_nocase(coding, known[i]))
                return true;
    }
    return false;
}

bool conditions_check_body(const struct exchange *exchange)
{
    struct bytes range = exchange_param(exchange, "HTTP_CONTENT_RANGE");
    if (range.ptr && !covers_all(range, exchange_param(exchange, "CONTENT_LENGTH")))
        return fail(exchange->task, ERR_BAD_INPUT,
                    "Content-Range is not supported: send the whole content in one request");
    return !is_compressed(exchange_param(exchange, "HTTP_CONTENT_ENCODING")) ||
           fail(exchange->task, ERR_BAD_INPUT,
                "Content-Encoding is not supported: send the content as it is");
}

/* The one range of a header, as in "0-99". Absent if it has none or several, or another unit. */
static struct bytes single_range(struct bytes header)
{
    struct bytes found = NO_BYTES;
    if (!bytes_is_nocase(bytes_cut(&header, '='), "bytes"))
        return NO_BYTES;
    while (header.ptr) {
        struct bytes item = bytes_trim(bytes_cut(&header, ','));
        if (item.len && found.ptr)
            return NO_BYTES;
        found = item.len ? item : found;
    }
    return found;
}

/* False for a range that is to be ignored. */
static bool read_range(struct bytes text, uint64_t size, struct byte_range *range)
{
    struct bytes start = bytes_cut(&text, '-');
    uint64_t first, last = UINT64_MAX;
    if (!text.ptr || (text.len && !read_position(text, &last)))
        return false;
    if (!start.len) {
        *range = (struct byte_range){size - MIN(last, size), size, .is_partial = true};
        /* The end of an empty content exists, but no Content-Range can describe it. */
        return text.len && (size || !last);
    }
    if (!read_position(start, &first))
        return false;
    *range = (struct byte_range){first, last < size ? last + 1 : size, .is_partial = true};
    return first <= last;
}

bool conditions_range(const struct exchange *exchange, struct bytes tag, uint64_t size,
                      struct byte_range *range)
{
    struct bytes known = exchange_param(exchange, "HTTP_IF_RANGE");
    if ((known.ptr && !bytes_equal(bytes_trim(known), tag)) ||
        !read_range(single_range(exchange_param(exchange, "HTTP_RANGE")), size, range)) {
        *range = (struct byte_range){.to = size};
        return true;
    }
    return range->from < size ||
           fail(exchange->task, ERR_RANGE, "The range has none of the content's %" PRIu64 " bytes",
                size);
}
