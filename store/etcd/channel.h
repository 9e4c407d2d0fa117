/* gRPC over one HTTP/2 connection, which carries one call at a time, and is driven by the thread
 * that waits for it. After a failure it can only be closed. */
#pragma once

#include "store/etcd/wire.h"

/* gRPC's codes that we tell apart. */
enum { GRPC_NO_STATUS = -1, GRPC_OK = 0, GRPC_EXHAUSTED = 8, GRPC_OUT_OF_RANGE = 11 };

struct channel {
    struct error error; /* of its failure */
    int status;         /* of the latest call */
    char status_text[256];

    /* For its owner. */
    size_t member;
    struct channel *next;

    /* Private. */
    struct task task, call;
    struct bytes address;
    struct wire *wire;
    struct nghttp2_session *session;
    bool is_stream, has_ended;
    struct bytes unsent;
    struct buf outgoing, incoming;
    size_t taken; /* of `incoming` */
};

/* NULL if there is no memory. */
struct channel *channel_new(void);
void channel_close(struct channel *channel);

/* `address` must last as long as the channel. */
bool channel_connect(struct channel *channel, const struct dialer *dialer, struct bytes address,
                     int64_t deadline);

/* Calls a method such as "/etcdserverpb.KV/Txn". It gives up once the answer has made no
 * progress for `patience_us`. The answer is valid until the next call. */
bool channel_call(struct channel *channel, const char *method, struct bytes request,
                  int64_t patience_us, struct bytes *answer);

/* Begins a call that has many answers. The second function gives an absent one at the deadline. */
bool channel_begin_stream(struct channel *channel, const char *method, struct bytes request);
bool channel_next_answer(struct channel *channel, int64_t deadline, struct bytes *answer);
