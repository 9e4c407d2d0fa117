#include "fcgi/server/reply.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "conf/file.h"
#include "fcgi/server/status.h"
#include "fcgi/server/transport.h"

enum {
    HEADERS_RESERVE = 2048,
    BODY_RESERVE = 32 << 10, /* a usual page of entities fits without growing */
    SPILL_AT = 256 << 10,
    SPILL_STEP = 128 << 10,
    HEAD_SIZE = 128,
};

static bool check_size(struct task *task, uint64_t size)
{
    return size <= task->limits->answer_size ||
           fail(task, ERR_LIMIT,
                "The answer is larger than %" PRIu64 " bytes (the answer_size limit)",
                task->limits->answer_size);
}

static const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

static int open_unlinked_file(void)
{
    int fd = open(temporary_folder(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (fd >= 0)
        return fd;

    /* Not every file system has O_TMPFILE. */
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/entityd-XXXXXX", temporary_folder());
    fd = mkostemp(path, O_CLOEXEC);
    if (fd >= 0)
        unlink(path);
    return fd;
}

static bool spill(void *sink, struct bytes content)
{
    struct exchange *exchange = sink;
    struct transport *transport = exchange->transport;
    if (!check_size(exchange->task, transport->spilled + content.len))
        return false;

    if (transport->spill_fd < 0)
        transport->spill_fd = open_unlinked_file();
    if (transport->spill_fd < 0 || !file_write_all(transport->spill_fd, content))
        return fail_errno(exchange->task, "Cannot keep a large answer in %s", temporary_folder());
    transport->spilled += content.len;
    return true;
}

/* Empties a buffer whose memory is known to hold at least `reserve` bytes. */
static void reuse(struct buf *buf, size_t reserve)
{
    buf->len = 0;
    buf->failed = false;
    buf->capacity = MAX(buf->capacity, reserve);
}

bool reply_start(struct exchange *exchange)
{
    struct task *task = exchange->task;
    exchange->status = 200;
    exchange->transport->spill_fd = -1;
    exchange->transport->spilled = 0;
    exchange->headers = buf_make(task);
    exchange->body = buf_make(task);
    if (!buf_room(&exchange->headers, HEADERS_RESERVE) || !buf_room(&exchange->body, BODY_RESERVE))
        return false;

    exchange->body.drain = spill;
    exchange->body.sink = exchange;
    exchange->body.drain_at = (size_t)MIN((uint64_t)SPILL_AT, task->limits->answer_size);
    return true;
}

void reply_end(struct exchange *exchange)
{
    struct transport *transport = exchange->transport;
    if (transport->spill_fd >= 0)
        close(transport->spill_fd);
    transport->spill_fd = -1;
    transport->spilled = 0;
}

void exchange_restart_reply(struct exchange *exchange)
{
    reply_end(exchange);
    exchange->omitted_size = 0;
    exchange->is_stream = exchange->waits = false;
    reuse(&exchange->headers, HEADERS_RESERVE);
    reuse(&exchange->body, BODY_RESERVE);
}

void exchange_header(struct exchange *exchange, const char *name, struct bytes value)
{
    struct buf *out = &exchange->headers;
    buf_puts(out, name);
    buf_put(out, BYTES(": "));
    char *room = buf_room(out, value.len), *end = room;
    if (!room)
        return;
    for (size_t i = 0; i < value.len; i++)
        if ((unsigned char)value.ptr[i] >= ' ' && value.ptr[i] != '\x7f')
            *end++ = value.ptr[i];
    out->len += (size_t)(end - room);
    buf_put(out, BYTES("\r\n"));
}

uint64_t exchange_reply_size(const struct exchange *exchange)
{
    return exchange->transport->spilled + exchange->body.len;
}

bool exchange_check_reply(struct exchange *exchange)
{
    return !exchange->headers.failed && !exchange->body.failed &&
           check_size(exchange->task, exchange_reply_size(exchange));
}

bool exchange_check_awaited(struct exchange *exchange)
{
    struct transport *transport = exchange->transport;
    return !transport->is_abandoned || !transport->is_abandoned(transport) ||
           fail(exchange->task, ERR_BAD_INPUT, "Nothing was written: the request was given up");
}

static struct bytes format_head(char head[static HEAD_SIZE], int status, const uint64_t *size)
{
    int len = snprintf(head, HEAD_SIZE, "Status: %d %s\r\n", status, status_phrase(status));
    if (size)
        len += snprintf(head + len, (size_t)(HEAD_SIZE - len), "Content-Length: %" PRIu64 "\r\n",
                        *size);
    return (struct bytes){head, (size_t)len};
}

bool reply_has_body(const struct exchange *exchange)
{
    return !bytes_is(exchange_param(exchange, "REQUEST_METHOD"), "HEAD");
}

static bool send_spilled(struct transport *transport)
{
    char step[SPILL_STEP];
    for (uint64_t at = 0; at < transport->spilled;) {
        ssize_t got = pread(transport->spill_fd, step, sizeof step, (off_t)at);
        if (got <= 0 || !transport->write(transport, &(struct bytes){step, (size_t)got}, 1, false))
            return false;
        at += (uint64_t)got;
    }
    return true;
}

static bool send_body(struct exchange *exchange)
{
    struct transport *transport = exchange->transport;
    struct bytes rest = buf_bytes(&exchange->body);
    return send_spilled(transport) && transport->write(transport, &rest, 1, !exchange->waits);
}

bool reply_send(struct exchange *exchange)
{
    struct transport *transport = exchange->transport;
    char head[HEAD_SIZE];
    uint64_t size = exchange_reply_size(exchange) + exchange->omitted_size;
    /* In a 304 it would be taken for the length of the client's copy. */
    bool has_length = exchange->status != 304 && !exchange->is_stream;
    const struct bytes pieces[] = {format_head(head, exchange->status, has_length ? &size : NULL),
                                   buf_bytes(&exchange->headers), BYTES("\r\n"),
                                   buf_bytes(&exchange->body)};
    const size_t body = COUNT(pieces) - 1;

    if (!reply_has_body(exchange))
        return transport->write(transport, pieces, body, true);
    if (!transport->spilled)
        return transport->write(transport, pieces, COUNT(pieces), !exchange->waits);
    return transport->write(transport, pieces, body, false) && send_body(exchange);
}

bool reply_continue(struct exchange *exchange)
{
    return exchange->status == 200 ? send_body(exchange)
                                   : exchange->transport->write(exchange->transport, NULL, 0, true);
}

bool reply_send_failure(struct exchange *exchange)
{
    /* Only our own texts go out: a cause may name files, and would need escaping. */
    enum error_code code = error_cause(exchange->task->error);
    const char *message = code == ERR_MEMORY  ? "Out of memory"
                          : code == ERR_LIMIT ? "The answer is larger than the answer_size limit"
                                              : "The server failed; its log has the cause";
    char head[HEAD_SIZE], body[256];
    size_t size = (size_t)snprintf(
        body, sizeof body,
        "{\"__ERROR\":[{\"message\":\"%s\",\"componentSignature\":\"dbmg\",\"errCode\":%d}]}",
        message, code == ERR_MEMORY || code == ERR_LIMIT ? code : ERR_SYSTEM);

    const struct bytes pieces[] = {format_head(head, 500, &(uint64_t){size}),
                                   BYTES("Content-Type: application/json; charset=UTF-8\r\n\r\n"),
                                   {body, reply_has_body(exchange) ? size : 0}};
    return exchange->transport->write(exchange->transport, pieces, COUNT(pieces), true);
}
