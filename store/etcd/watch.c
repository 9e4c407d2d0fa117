/* A watch has a connection of its own, which is read only while somebody waits. It starts at the
 * present revision, since etcd serves one from the past only every tenth of a second. */
#include "core/base/clock.h"
#include "store/etcd/internal.h"

void etcd_watch_close(struct etcd_watch *watch)
{
    channel_close(watch->channel);
    watch->channel = NULL;
}

/* NULL at the deadline, or if the watch has ended. */
static const Pb__WatchAnswer *next_answer(struct etcd_watch *watch, struct task *task,
                                          int64_t deadline)
{
    struct bytes packed;
    bool is_sound = channel_next_answer(watch->channel, deadline, &packed);
    if (is_sound && !packed.ptr)
        return NULL;
    const Pb__WatchAnswer *answer =
        is_sound ? message_unpack(task, &pb__watch_answer__descriptor, packed) : NULL;
    if (answer && !answer->canceled)
        return answer;
    etcd_watch_close(watch);
    return NULL;
}

static bool create(struct etcd *etcd, struct etcd_watch *watch, struct task *task,
                   const char *prefix)
{
    Pb__WatchCreation__Filter filter = PB__WATCH_CREATION__FILTER__NOPUT;
    Pb__WatchCreation creation = PB__WATCH_CREATION__INIT;
    creation.key = message_key(etcd, task, prefix);
    creation.range_end = message_key_past(etcd, task, prefix);
    creation.n_filters = 1;
    creation.filters = &filter;
    Pb__Watch request = PB__WATCH__INIT;
    request.create = &creation;
    struct bytes packed = message_pack(task, &request.base);

    int64_t deadline = clock_steady_us() + ETCD_TRY_US;
    struct channel *channel = watch->channel = task_failed(task) ? NULL : channel_new();
    if (!channel)
        return false;
    ++*etcd->shared.calls;
    channel->member = etcd->member;
    return channel_connect(channel, etcd->dialer, etcd->addresses[channel->member], deadline) &&
           channel_begin_stream(channel, "/etcdserverpb.Watch/Watch", packed) &&
           next_answer(watch, task, deadline);
}

bool etcd_watch_open(struct etcd *etcd, struct etcd_watch *watch, const char *prefix)
{
    struct error error;
    struct task task;
    task_init(&task, &error, NULL);
    if (!create(etcd, watch, &task, prefix))
        etcd_watch_close(watch);
    task_end(&task);
    return watch->channel != NULL;
}

void etcd_watch_await(struct etcd *etcd, struct etcd_watch *watch, struct bytes key,
                      int64_t deadline)
{
    /* A member that others have given up may have fallen silent. */
    if (watch->channel->member != etcd->member) {
        etcd_watch_close(watch);
        return;
    }
    struct error error;
    struct task task;
    task_init(&task, &error, NULL);
    bool is_deleted = false;
    for (const Pb__WatchAnswer *answer;
         !is_deleted && (answer = next_answer(watch, &task, deadline)); task_rewind(&task))
        for (size_t i = 0; i < answer->n_events; i++)
            is_deleted |= bytes_equal(message_own_key(etcd, answer->events[i]->item->key), key);
    task_end(&task);
}
