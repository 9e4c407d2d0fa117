#include "fcgi/answer/message.h"

/* nginx answers 502 to headers beyond its buffer of 4 KiB, and ours need room too. */
enum { MAX_HEADERS_SIZE = 3072 };

static bool starts_nocase(struct bytes text, const char *prefix)
{
    return bytes_is_nocase(bytes_slice(text, 0, MIN(text.len, strlen(prefix))), prefix);
}

/* They frame the answer, log in, open it to other sites, or are orders to the web server. */
static bool is_reserved(struct bytes name)
{
    static const char *const names[] = {"Connection",  "Content-Length",
                                        "Keep-Alive",  "Set-Cookie",
                                        "Set-Cookie2", "Status",
                                        "Trailer",     "Transfer-Encoding",
                                        "Upgrade",     "X-Content-Type-Options",
                                        "X-Sendfile",  "X-LIGHTTPD-send-file"};
    for (size_t i = 0; i < COUNT(names); i++)
        if (bytes_is_nocase(name, names[i]))
            return true;
    return starts_nocase(name, "Access-Control-") || starts_nocase(name, "X-Accel-");
}

static bool is_well_formed(const struct json *header)
{
    for (size_t i = 0; i < header->name.len; i++) {
        char c = header->name.ptr[i];
        if (!ascii_is_letter(c) && !ascii_is_digit(c) && c != '-' && c != '_')
            return false;
    }
    for (size_t i = 0; i < header->text.len; i++)
        if ((unsigned char)header->text.ptr[i] < ' ' || header->text.ptr[i] == '\x7f')
            return false;
    return header->name.len > 0;
}

/* With another status, a web server may take Location for an order to serve that URL itself. */
static bool check_header(struct task *task, const struct json *header, int64_t status)
{
    const char *fault =
        !is_well_formed(header) ? "has a line break, or another character that a header cannot have"
        : is_reserved(header->name) ? "is the server's to set"
        : bytes_is_nocase(header->name, "Location") && status != 201 && status / 100 != 3
            ? "needs the status 201, or one from 300 to 399"
            : NULL;
    return !fault ||
           fail(task, ERR_CODE, "The message's header \"%.*s\" %s", SHOW(header->name), fault);
}

static bool check_message(struct task *task, const struct message *message)
{
    size_t size = 0;
    if (message->status < 200 || message->status > 599)
        return fail(task, ERR_CODE,
                    "The status of a message must be a whole number from 200 to 599");
    if (message->body.len &&
        (message->status == 204 || message->status == 205 || message->status == 304))
        return fail(task, ERR_CODE, "A message with the status %d can have no body",
                    (int)message->status);
    JSON_EACH (header, message->headers) {
        size += header->name.len + header->text.len + strlen(": \r\n");
        if (!check_header(task, header, message->status))
            return false;
    }
    return size <= MAX_HEADERS_SIZE ||
           fail(task, ERR_CODE, "The headers of a message take more than %d bytes",
                MAX_HEADERS_SIZE);
}

bool message_write(struct exchange *exchange, const struct message *message,
                   const char **content_type, bool *has_cache_control)
{
    struct task *task = exchange->task;
    struct bytes type = message->type.len ? message->type : BYTES("text/plain; charset=UTF-8");
    if (!check_message(task, message))
        return false;
    JSON_EACH (header, message->headers) {
        const char *name = task_copy(task, header->name);
        if (bytes_is_nocase(header->name, "Content-Type"))
            type = header->text;
        else if (name)
            exchange_header(exchange, name, header->text);
        *has_cache_control |= bytes_is_nocase(header->name, "Cache-Control");
    }
    exchange->status = (int)message->status;
    *content_type = task_copy(task, type);
    buf_put(&exchange->body, message->body);
    return !task_failed(task);
}
