/* protobuf-c, on a task's memory. */
#include "store/etcd/internal.h"

struct bytes message_pack(struct task *task, const ProtobufCMessage *message)
{
    if (!message)
        return BYTES("");
    size_t size = protobuf_c_message_get_packed_size(message);
    uint8_t *packed = task_alloc(task, size + 1, 1);
    return packed ? (struct bytes){(char *)packed, protobuf_c_message_pack(message, packed)}
                  : NO_BYTES;
}

static void *allocate(void *task, size_t size)
{
    return task_alloc(task, size + 1, 1);
}

static void leave_to_task(void *task, void *memory)
{
    (void)task, (void)memory;
}

void *message_unpack(struct task *task, const ProtobufCMessageDescriptor *type, struct bytes packed)
{
    ProtobufCAllocator allocator = {allocate, leave_to_task, task};
    void *message =
        protobuf_c_message_unpack(type, &allocator, packed.len, (const uint8_t *)packed.ptr);
    if (!message && !task_failed(task))
        task_report(task, ERR_UNAVAILABLE, "Its answer is not etcd's");
    return message;
}

ProtobufCBinaryData message_key(const struct etcd *etcd, struct task *task, const char *key)
{
    return message_data(bytes_of(key ? task_format(task, "%s%s", etcd->prefix.ptr, key) : NULL));
}

ProtobufCBinaryData message_key_past(const struct etcd *etcd, struct task *task, const char *key)
{
    ProtobufCBinaryData past = message_key(etcd, task, key);
    if (past.len)
        past.data[past.len - 1]++;
    return past;
}
