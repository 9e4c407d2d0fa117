#include "fcgi/server/request.h"

#include <inttypes.h>

#include "core/base/clock.h"
#include "fcgi/server/transport.h"

enum { PIECE_SIZE = 32768 };

struct bytes exchange_param_at(const struct exchange *exchange, const char *name, size_t n)
{
    size_t len = strlen(name);
    for (char *const *param = exchange->transport->params; *param; param++) {
        const char *text = *param;
        if (*text == *name && strncmp(text, name, len) == 0 && text[len] == '=' && text[len + 1] &&
            n-- == 0)
            return bytes_of(text + len + 1);
    }
    return NO_BYTES;
}

struct bytes exchange_param(const struct exchange *exchange, const char *name)
{
    return exchange_param_at(exchange, name, 0);
}

bool exchange_is_secure(const struct exchange *exchange)
{
    struct bytes https = exchange_param(exchange, "HTTPS");
    return https.ptr && !bytes_is_nocase(https, "off");
}

bool request_parse_length(struct bytes text, uint64_t *length)
{
    *length = 0;
    for (size_t i = 0; i < text.len; i++) {
        if (!ascii_is_digit(text.ptr[i]) || *length > UINT64_MAX / 10 - 1)
            return false;
        *length = *length * 10 + (uint64_t)(text.ptr[i] - '0');
    }
    return true;
}

static bool fail_too_large(struct task *task, uint64_t limit, const char *limit_name)
{
    return fail(task, ERR_TOO_LARGE,
                "The request's body is larger than %" PRIu64 " bytes (the %s limit)", limit,
                limit_name);
}

bool exchange_read_body(struct exchange *exchange, uint64_t limit, const char *limit_name,
                        bool (*take)(void *sink, struct bytes piece), void *sink)
{
    struct task *task = exchange->task;
    uint64_t announced, received = 0;
    if (!request_parse_length(exchange_param(exchange, "CONTENT_LENGTH"), &announced))
        return fail(task, ERR_BAD_INPUT, "The request's Content-Length is not a number");
    if (announced > limit)
        return fail_too_large(task, limit, limit_name);

    /* A chunked body may come with no length, so the limit is checked on what arrives too. */
    char piece[PIECE_SIZE];
    ssize_t got;
    while ((got = exchange->transport->read(exchange->transport, piece, sizeof piece)) > 0) {
        received += (uint64_t)got;
        if (received > limit)
            return fail_too_large(task, limit, limit_name);
        if (!take(sink, (struct bytes){piece, (size_t)got}))
            return false;
    }
    if (got < 0 || received < announced)
        return fail(task, ERR_BAD_INPUT, "The request's body was cut short after %" PRIu64 " bytes",
                    received);
    return true;
}

bool request_skip_body(struct exchange *exchange, uint64_t seconds)
{
    char piece[PIECE_SIZE];
    int64_t deadline = 0;
    ssize_t got;
    while ((got = exchange->transport->read(exchange->transport, piece, sizeof piece)) > 0) {
        int64_t now = clock_steady_us();
        if (!deadline)
            deadline = now + (int64_t)seconds * 1000000;
        if (now > deadline)
            return false;
    }
    return got == 0;
}
