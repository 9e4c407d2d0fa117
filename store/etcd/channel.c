#include "store/etcd/channel.h"

#include "core/base/clock.h"

#include <nghttp2/nghttp2.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    FRAME_HEAD_SIZE = 5, /* whether the message is compressed, and its length */
    WINDOW_SIZE = 4 << 20,
    LARGEST_ANSWER = 64 << 20,
    READ_SIZE = 32 << 10,
};

static int on_header(nghttp2_session *session, const nghttp2_frame *frame, const uint8_t *name,
                     size_t name_size, const uint8_t *value, size_t value_size, uint8_t flags,
                     void *context)
{
    (void)session, (void)frame, (void)flags;
    struct channel *channel = context;
    struct bytes header = {(const char *)name, name_size};
    if (bytes_is(header, "grpc-status"))
        channel->status = (int)strtol((const char *)value, NULL, 10);
    if (bytes_is(header, "grpc-message"))
        snprintf(channel->status_text, sizeof channel->status_text, "%.*s", (int)value_size,
                 (const char *)value);
    return 0;
}

static int on_data(nghttp2_session *session, uint8_t flags, int32_t stream, const uint8_t *data,
                   size_t size, void *context)
{
    (void)session, (void)flags, (void)stream;
    struct buf *incoming = &((struct channel *)context)->incoming;
    buf_append(incoming, data, size);
    return incoming->failed || incoming->len > LARGEST_ANSWER ? NGHTTP2_ERR_CALLBACK_FAILURE : 0;
}

static int on_end(nghttp2_session *session, int32_t stream, uint32_t error, void *channel)
{
    (void)session, (void)stream, (void)error;
    ((struct channel *)channel)->has_ended = true;
    return 0;
}

static ssize_t give_request(nghttp2_session *session, int32_t stream, uint8_t *into, size_t size,
                            uint32_t *flags, nghttp2_data_source *source, void *context)
{
    (void)session, (void)stream, (void)source;
    struct channel *channel = context;
    size = MIN(size, channel->unsent.len);
    memcpy(into, channel->unsent.ptr, size);
    channel->unsent = bytes_from(channel->unsent, size);
    if (!channel->unsent.len)
        *flags |=
            NGHTTP2_DATA_FLAG_EOF | (channel->is_stream ? NGHTTP2_DATA_FLAG_NO_END_STREAM : 0);
    return (ssize_t)size;
}

static bool check(struct channel *channel, ssize_t result)
{
    return result >= 0 ||
           fail(&channel->task, ERR_UNAVAILABLE, "HTTP/2: %s", nghttp2_strerror((int)result));
}

struct channel *channel_new(void)
{
    struct channel *channel = calloc(1, sizeof *channel);
    if (channel) {
        task_init(&channel->task, &channel->error, NULL);
        task_init_scratch(&channel->call, &channel->task);
        channel->status = GRPC_NO_STATUS;
    }
    return channel;
}

void channel_close(struct channel *channel)
{
    if (!channel)
        return;
    nghttp2_session_del(channel->session);
    task_end(&channel->call);
    task_end(&channel->task);
    free(channel);
}

static bool start_session(struct channel *channel)
{
    nghttp2_session_callbacks *callbacks;
    if (!check(channel, nghttp2_session_callbacks_new(&callbacks)))
        return false;
    nghttp2_session_callbacks_set_on_header_callback(callbacks, on_header);
    nghttp2_session_callbacks_set_on_data_chunk_recv_callback(callbacks, on_data);
    nghttp2_session_callbacks_set_on_stream_close_callback(callbacks, on_end);
    int result = nghttp2_session_client_new(&channel->session, callbacks, channel);
    nghttp2_session_callbacks_del(callbacks);

    const nghttp2_settings_entry window = {NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, WINDOW_SIZE};
    return check(channel, result) &&
           check(channel, nghttp2_submit_settings(channel->session, 0, &window, 1)) &&
           check(channel,
                 nghttp2_session_set_local_window_size(channel->session, 0, 0, WINDOW_SIZE));
}

bool channel_connect(struct channel *channel, const struct dialer *dialer, struct bytes address,
                     int64_t deadline)
{
    channel->address = address;
    return (channel->wire = wire_open(&channel->task, dialer, address, deadline)) &&
           start_session(channel);
}

static nghttp2_nv header(const char *name, struct bytes value)
{
    return (nghttp2_nv){(uint8_t *)name, (uint8_t *)value.ptr, strlen(name), value.len, 0};
}

static bool begin(struct channel *channel, const char *method, struct bytes request)
{
    task_rewind(&channel->call);
    channel->incoming = channel->outgoing = buf_make(&channel->call);
    channel->taken = 0;
    channel->has_ended = false;
    channel->status = GRPC_NO_STATUS;
    channel->status_text[0] = '\0';

    char head[FRAME_HEAD_SIZE] = {0};
    struct buf frame = buf_make(&channel->call);
    store_be32(head + 1, (uint32_t)request.len);
    BUF_PUSH(&frame, head);
    buf_put(&frame, request);
    channel->unsent = buf_bytes(&frame);

    /* With the last, a member that has no leader says so at once instead of waiting for one. */
    const nghttp2_nv headers[] = {
        header(":method", BYTES("POST")),   header(":scheme", BYTES("http")),
        header(":path", bytes_of(method)),  header(":authority", channel->address),
        header("te", BYTES("trailers")),    header("content-type", BYTES("application/grpc")),
        header("hasleader", BYTES("true")),
    };
    const nghttp2_data_provider body = {.read_callback = give_request};
    return !frame.failed && check(channel, nghttp2_submit_request(channel->session, NULL, headers,
                                                                  COUNT(headers), &body, NULL));
}

static bool flush(struct channel *channel, int64_t deadline)
{
    const uint8_t *data;
    ssize_t size;
    channel->outgoing.len = 0;
    while ((size = nghttp2_session_mem_send(channel->session, &data)) > 0)
        buf_append(&channel->outgoing, data, (size_t)size);
    return check(channel, size) && !channel->outgoing.failed &&
           wire_send(channel->wire, buf_bytes(&channel->outgoing), deadline);
}

/* Sends what is due, and takes what comes. False at the deadline too, which is not reported. */
static bool exchange(struct channel *channel, int64_t deadline)
{
    char data[READ_SIZE];
    /* etcd pings at each request. To answer along with the next one spares both sides a wake-up. */
    bool is_due = channel->unsent.len || channel->is_stream || channel->incoming.len > READ_SIZE;
    if (is_due && !flush(channel, deadline))
        return false;
    if (!nghttp2_session_want_read(channel->session))
        return fail(&channel->task, ERR_UNAVAILABLE,
                    "It has hung up, or does not speak gRPC there. Does it expect TLS?");
    size_t size = wire_receive(channel->wire, data, sizeof data, deadline);
    return size &&
           check(channel, nghttp2_session_mem_recv(channel->session, (uint8_t *)data, size));
}

/* Absent until all of it has come. */
static struct bytes take_message(struct channel *channel)
{
    struct bytes rest = bytes_from(buf_bytes(&channel->incoming), channel->taken);
    if (rest.len < FRAME_HEAD_SIZE || rest.len - FRAME_HEAD_SIZE < load_be32(rest.ptr + 1))
        return NO_BYTES;
    size_t end = FRAME_HEAD_SIZE + (size_t)load_be32(rest.ptr + 1);
    channel->taken += end;
    return bytes_slice(rest, FRAME_HEAD_SIZE, end);
}

static bool fail_ended(struct channel *channel)
{
    return fail(&channel->task, ERR_UNAVAILABLE, "%s",
                *channel->status_text ? channel->status_text : "The call ended without an answer");
}

bool channel_call(struct channel *channel, const char *method, struct bytes request,
                  int64_t patience_us, struct bytes *answer)
{
    if (!begin(channel, method, request))
        return false;
    for (int64_t deadline = clock_steady_us() + patience_us; !channel->has_ended;) {
        size_t before = channel->incoming.len;
        if (!exchange(channel, deadline))
            return !task_failed(&channel->task) &&
                   fail(&channel->task, ERR_UNAVAILABLE, "No answer in time");
        if (channel->incoming.len > before)
            deadline = clock_steady_us() + patience_us;
    }
    *answer = take_message(channel);
    return (channel->status == GRPC_OK && answer->ptr) || fail_ended(channel);
}

bool channel_begin_stream(struct channel *channel, const char *method, struct bytes request)
{
    channel->is_stream = true;
    return begin(channel, method, request);
}

bool channel_next_answer(struct channel *channel, int64_t deadline, struct bytes *answer)
{
    while (!(*answer = take_message(channel)).ptr) {
        if (channel->has_ended)
            return fail_ended(channel);
        buf_drop_front(&channel->incoming, channel->taken);
        channel->taken = 0;
        if (!exchange(channel, deadline))
            return !task_failed(&channel->task);
    }
    return true;
}
