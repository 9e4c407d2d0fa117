/* What the files of the client share. */
#pragma once

#include <etcd.pb-c.h>
#include <pthread.h>

#include "store/etcd/channel.h"
#include "store/etcd/etcd.h"

enum { ETCD_TRY_US = 1000000 };

struct etcd {
    const struct dialer *dialer;
    struct bytes prefix, *addresses;
    size_t member_count;
    struct etcd_shared shared;

    _Atomic size_t member; /* the one in use */
    _Atomic uint64_t term, term_of_leader;
    atomic_bool is_interrupted;

    pthread_mutex_t mutex; /* guards the rest */
    struct channel *idle;
};

struct rpc {
    const char *method;
    const ProtobufCMessage *request;
    const ProtobufCMessageDescriptor *answer_type; /* or NULL */
    bool insists;

    void *answer; /* in the task */
    int status;
    bool may_have_run;
};

/* Tries the members in turn, or just one. */
bool etcd_call(struct etcd *etcd, struct task *task, struct rpc *rpc);
bool etcd_call_member(struct etcd *etcd, struct task *task, struct rpc *rpc, size_t member);

/* Messages in the memory of a task. `message` may be NULL for an empty one. */
struct bytes message_pack(struct task *task, const ProtobufCMessage *message);
void *message_unpack(struct task *task, const ProtobufCMessageDescriptor *type,
                     struct bytes packed);

/* A key under the prefix, and the first after all that start with it. */
ProtobufCBinaryData message_key(const struct etcd *etcd, struct task *task, const char *key);
ProtobufCBinaryData message_key_past(const struct etcd *etcd, struct task *task, const char *key);

static inline struct bytes message_bytes(ProtobufCBinaryData data)
{
    return (struct bytes){data.data ? (const char *)data.data : "", data.len};
}

static inline ProtobufCBinaryData message_data(struct bytes bytes)
{
    return (ProtobufCBinaryData){bytes.len, (uint8_t *)bytes.ptr};
}

/* A key that etcd has sent, without the prefix. */
static inline struct bytes message_own_key(const struct etcd *etcd, ProtobufCBinaryData key)
{
    return bytes_from(message_bytes(key), MIN(etcd->prefix.len, key.len));
}
