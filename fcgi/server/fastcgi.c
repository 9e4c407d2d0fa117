/* libfcgi decodes requests. Replies are framed here: its writer would copy them through an 8 KiB
 * buffer with a system call for each, and has no way to end a kept connection safely. */
#include "fcgi/server/fastcgi.h"

#include <errno.h>
#include <fastcgi.h>
#include <fcgiapp.h>
#include <limits.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

enum { RECORD_SIZE = FCGI_MAX_LENGTH & ~7, BATCH_RECORDS = 16 };

struct connection {
    struct transport transport;
    FCGX_Request request; /* only in a request's first run */
    const atomic_bool *leaving;
};

/* Records on their way out in one system call. */
struct batch {
    struct connection *connection;
    FCGI_Header headers[BATCH_RECORDS];
    struct iovec parts[BATCH_RECORDS * (1 + TRANSPORT_PIECES)];
    size_t records, used;
    bool failed;
};

bool fastcgi_init(void)
{
    return FCGX_Init() == 0;
}

static ssize_t read_body(struct transport *transport, char *into, size_t size)
{
    FCGX_Stream *in = ((struct connection *)transport)->request.in;
    if (!in)
        return 0;
    int got = FCGX_GetStr(into, (int)MIN(size, (size_t)INT_MAX), in);
    return got == 0 && FCGX_GetError(in) ? -1 : got;
}

static void skip_sent(struct msghdr *message, size_t sent)
{
    for (; message->msg_iovlen && sent >= message->msg_iov->iov_len; message->msg_iovlen--)
        sent -= message->msg_iov++->iov_len;
    if (message->msg_iovlen) {
        message->msg_iov->iov_base = (char *)message->msg_iov->iov_base + sent;
        message->msg_iov->iov_len -= sent;
    }
}

static bool send_all(int fd, struct msghdr *message)
{
    while (message->msg_iovlen) {
        ssize_t sent = sendmsg(fd, message, MSG_NOSIGNAL);
        if (sent >= 0)
            skip_sent(message, (size_t)sent);
        else if (errno != EINTR)
            return false;
    }
    return true;
}

static bool send_without_waiting(struct waiter *waiter, const struct msghdr *message)
{
    for (const struct iovec *part = message->msg_iov; part < message->msg_iov + message->msg_iovlen;
         part++)
        if (!backlog_add(&waiter->backlog, (struct bytes){part->iov_base, part->iov_len}))
            return false;
    return backlog_send(&waiter->backlog, waiter->line.fd);
}

static void flush(struct batch *batch)
{
    const struct transport *transport = &batch->connection->transport;
    struct msghdr message = {.msg_iov = batch->parts, .msg_iovlen = batch->used};
    if (!batch->failed)
        batch->failed =
            !(transport_is_streaming(transport) ? send_without_waiting(transport->waiter, &message)
                                                : send_all(transport->line.fd, &message));
    batch->records = batch->used = 0;
}

static void add_part(struct batch *batch, const void *data, size_t size)
{
    batch->parts[batch->used++] = (struct iovec){(void *)data, size};
}

static void add_header(struct batch *batch, unsigned char type, int request_id, size_t size)
{
    if (batch->records == BATCH_RECORDS)
        flush(batch);
    FCGI_Header *header = &batch->headers[batch->records++];
    *header = (FCGI_Header){.version = FCGI_VERSION_1,
                            .type = type,
                            .requestIdB1 = (unsigned char)(request_id >> 8),
                            .requestIdB0 = (unsigned char)request_id,
                            .contentLengthB1 = (unsigned char)(size >> 8),
                            .contentLengthB0 = (unsigned char)size};
    add_part(batch, header, sizeof *header);
}

static void add_output(struct batch *batch, const struct bytes *pieces, size_t count)
{
    size_t left = 0, room = 0;
    for (size_t i = 0; i < count; i++)
        left += pieces[i].len;

    for (size_t i = 0; i < count; i++) {
        for (struct bytes rest = pieces[i]; rest.len;) {
            if (!room) {
                room = MIN(left, (size_t)RECORD_SIZE);
                add_header(batch, FCGI_STDOUT, batch->connection->transport.line.request_id, room);
            }
            size_t size = MIN(rest.len, room);
            add_part(batch, rest.ptr, size);
            rest = bytes_from(rest, size);
            room -= size;
            left -= size;
        }
    }
}

static void add_end(struct batch *batch)
{
    static const FCGI_EndRequestBody complete = {.protocolStatus = FCGI_REQUEST_COMPLETE};
    struct connection *connection = batch->connection;
    struct line *line = &connection->transport.line;
    add_header(batch, FCGI_STDOUT, line->request_id, 0);
    add_header(batch, FCGI_END_REQUEST, line->request_id, sizeof complete);
    add_part(batch, &complete, sizeof complete);

    /* FastCGI has no "Connection: close", and just closing would race with the next request. But
     * nginx does not reuse a connection with bytes left after the reply. Apache would take them
     * for the next reply, so with it the race remains: it should not keep connections. */
    if (line->keep && atomic_load(connection->leaving)) {
        const char *software =
            FCGX_GetParam("SERVER_SOFTWARE", (char **)connection->transport.params);
        if (!bytes_starts(bytes_of(software), BYTES("Apache")))
            add_header(batch, FCGI_GET_VALUES_RESULT, FCGI_NULL_REQUEST_ID, 0);
        line->keep = false;
    }
}

static bool write_reply(struct transport *transport, const struct bytes *pieces, size_t count,
                        bool last)
{
    struct batch batch;
    batch.connection = (struct connection *)transport;
    batch.records = batch.used = 0;
    batch.failed = false;

    add_output(&batch, pieces, count);
    if (last)
        add_end(&batch);
    flush(&batch);
    return !batch.failed;
}

static bool is_abandoned(struct transport *transport)
{
    const struct line *line = &transport->line;
    struct pollfd state = {.fd = line->fd, .events = POLLRDHUP};
    if (poll(&state, 1, 0) != 1)
        return false;
    if (state.revents & (POLLHUP | POLLERR))
        return true;

    /* Over TCP, hanging up looks like merely ending one's input, which only a web server that wants
     * to keep the connection is sure not to do. */
    int family = AF_UNIX;
    getsockopt(line->fd, SOL_SOCKET, SO_DOMAIN, &family, &(socklen_t){sizeof family});
    return family != AF_UNIX && line->keep;
}

/* Has libfcgi read from a connection that we accepted, through three fields that it calls
 * internal. With no listening socket it returns at the end of input, having closed `fd`;
 * `detached` spares that close a lingering wait. */
static bool receive(struct connection *connection)
{
    FCGX_Request *request = &connection->request;
    FCGX_InitRequest(request, -1, 0);
    request->ipcFd = connection->transport.line.fd;
    request->keepConnection = 1;
    request->detached = 1;
    if (FCGX_Accept_r(request) < 0)
        return false;

    connection->transport.line.keep = request->keepConnection;
    connection->transport.line.request_id = request->requestId;
    connection->transport.params = request->envp;
    return true;
}

static struct connection connection_on(const struct fastcgi_server *server, struct line line)
{
    return (struct connection){.transport = {.read = read_body,
                                             .write = write_reply,
                                             .is_abandoned = is_abandoned,
                                             .line = line,
                                             .room = server->room},
                               .leaving = &server->leaving};
}

static enum connection_state settle(const struct transport *transport, enum answer answer)
{
    struct waiter *waiter = transport->waiter;
    if (answer == ANSWER_WAITS) {
        waiter_park(waiter);
        return CONNECTION_WAITING;
    }
    /* The end of a stream is not worth waiting for: its reader goes on from the last whole event.
     */
    bool keep = answer == ANSWER_SENT && transport->line.keep && !(waiter && waiter->backlog.size);
    if (waiter)
        waiter_free(waiter);
    if (!keep)
        close(transport->line.fd);
    return keep ? CONNECTION_IDLE : CONNECTION_CLOSED;
}

enum connection_state fastcgi_serve(const struct fastcgi_server *server, struct task *task, int fd)
{
    struct connection connection = connection_on(server, (struct line){.fd = fd});
    if (!receive(&connection))
        return CONNECTION_CLOSED;

    /* libfcgi accepts parameters that break off, but half a request must not be acted on. */
    bool is_whole =
        connection.request.role == FCGI_RESPONDER && !FCGX_GetError(connection.request.in);
    enum answer answer =
        is_whole ? service_answer(server->service, task, &connection.transport) : ANSWER_BROKEN;
    FCGX_Free(&connection.request, 0);
    return settle(&connection.transport, answer);
}

enum connection_state fastcgi_resume(const struct fastcgi_server *server, struct task *task,
                                     struct waiter *waiter)
{
    struct connection connection = connection_on(server, waiter->line);
    struct transport *transport = &connection.transport;
    transport->params = waiter->params;
    transport->waiter = waiter;
    if (waiter->has_hung_up)
        return settle(transport, ANSWER_BROKEN);
    if (waiter->backlog.size)
        return settle(transport, backlog_send(&waiter->backlog, waiter->line.fd) ? ANSWER_WAITS
                                                                                 : ANSWER_BROKEN);
    return settle(transport, service_answer(server->service, task, transport));
}
