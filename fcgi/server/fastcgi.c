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

#include "fcgi/server/transport.h"

enum { RECORD_SIZE = FCGI_MAX_LENGTH & ~7, BATCH_RECORDS = 16 };

struct connection {
    struct transport transport;
    FCGX_Request request;
    int fd;
    bool keep;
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

static void flush(struct batch *batch)
{
    struct msghdr message = {.msg_iov = batch->parts, .msg_iovlen = batch->used};
    while (message.msg_iovlen && !batch->failed) {
        ssize_t sent = sendmsg(batch->connection->fd, &message, MSG_NOSIGNAL);
        if (sent >= 0)
            skip_sent(&message, (size_t)sent);
        else
            batch->failed = errno != EINTR;
    }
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
                add_header(batch, FCGI_STDOUT, batch->connection->request.requestId, room);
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
    add_header(batch, FCGI_STDOUT, connection->request.requestId, 0);
    add_header(batch, FCGI_END_REQUEST, connection->request.requestId, sizeof complete);
    add_part(batch, &complete, sizeof complete);

    /* FastCGI has no "Connection: close", and just closing would race with the next request. But
     * nginx does not reuse a connection with bytes left after the reply. Apache would take them
     * for the next reply, so with it the race remains: it should not keep connections. */
    if (connection->keep && atomic_load(connection->leaving)) {
        const char *software = FCGX_GetParam("SERVER_SOFTWARE", connection->request.envp);
        if (!bytes_starts(bytes_of(software), BYTES("Apache")))
            add_header(batch, FCGI_GET_VALUES_RESULT, FCGI_NULL_REQUEST_ID, 0);
        connection->keep = false;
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
    const struct connection *connection = (struct connection *)transport;
    struct pollfd state = {.fd = connection->fd, .events = POLLRDHUP};
    if (poll(&state, 1, 0) != 1)
        return false;
    if (state.revents & (POLLHUP | POLLERR))
        return true;

    /* Over TCP, hanging up looks like merely ending one's input, which only a web server that wants
     * to keep the connection is sure not to do. */
    int family = AF_UNIX;
    getsockopt(connection->fd, SOL_SOCKET, SO_DOMAIN, &family, &(socklen_t){sizeof family});
    return family != AF_UNIX && connection->keep;
}

/* Has libfcgi read from a connection that we accepted, through three fields that it calls
 * internal. With no listening socket it returns at the end of input, having closed `fd`;
 * `detached` spares that close a lingering wait. */
static bool receive(struct connection *connection)
{
    FCGX_Request *request = &connection->request;
    FCGX_InitRequest(request, -1, 0);
    request->ipcFd = connection->fd;
    request->keepConnection = 1;
    request->detached = 1;
    if (FCGX_Accept_r(request) < 0)
        return false;

    connection->keep = request->keepConnection;
    connection->transport.params = request->envp;
    return true;
}

bool fastcgi_serve(const struct service *service, struct task *task, int fd,
                   const atomic_bool *leaving)
{
    struct connection connection = {
        .transport = {.read = read_body, .write = write_reply, .is_abandoned = is_abandoned},
        .fd = fd,
        .leaving = leaving};
    if (!receive(&connection))
        return false;

    /* libfcgi accepts parameters that break off, but half a request must not be acted on. */
    bool keep = connection.request.role == FCGI_RESPONDER &&
                !FCGX_GetError(connection.request.in) &&
                service_answer(service, task, &connection.transport) && connection.keep;
    FCGX_Free(&connection.request, 0);
    if (!keep)
        close(fd);
    return keep;
}
