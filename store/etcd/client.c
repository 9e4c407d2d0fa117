/* The connections to the members, and which of them gets a call. Each call has a connection to
 * itself, so a large one delays no other, and no thread is needed to read them. */
#include <unistd.h>

#include "core/base/clock.h"
#include "store/etcd/internal.h"

enum {
    PATIENCE_US = 3000000, /* longer than an election */
    INSISTENCE_US = 5000000,
    ROUND_PAUSE_US = 50000,
};

static void close_idle(void *resource)
{
    struct etcd *etcd = resource;
    pthread_mutex_lock(&etcd->mutex);
    for (struct channel *next; etcd->idle; etcd->idle = next) {
        next = etcd->idle->next;
        channel_close(etcd->idle);
    }
    pthread_mutex_unlock(&etcd->mutex);
}

struct etcd *etcd_new(struct task *task, const struct cluster_settings *settings,
                      struct etcd_shared shared)
{
    struct etcd *etcd = NEW(task, struct etcd);
    struct buf addresses = buf_make(task);
    for (struct bytes rest = task_keep(task, bytes_of(settings->etcd)); rest.ptr;) {
        struct bytes address = bytes_cut(&rest, ' ');
        BUF_PUSH(&addresses, address);
    }
    if (!etcd || task_failed(task))
        return NULL;
    etcd->prefix = bytes_of(task_format(task, "entityd/%s/", settings->cluster_name));
    etcd->addresses = BUF_ITEMS(&addresses, struct bytes);
    etcd->member_count = BUF_COUNT(&addresses, struct bytes);
    etcd->shared = shared;
    etcd->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    return etcd->prefix.ptr && (etcd->dialer = dialer_new(task, settings)) &&
                   task_defer(task, close_idle, etcd)
               ? etcd
               : NULL;
}

void etcd_interrupt(struct etcd *etcd)
{
    etcd->is_interrupted = true;
}

size_t etcd_member_count(const struct etcd *etcd)
{
    return etcd->member_count;
}

static struct channel *take_channel(struct etcd *etcd, size_t member)
{
    pthread_mutex_lock(&etcd->mutex);
    struct channel **link = &etcd->idle;
    while (*link && (*link)->member != member)
        link = &(*link)->next;
    struct channel *channel = *link;
    if (channel)
        *link = channel->next;
    pthread_mutex_unlock(&etcd->mutex);
    return channel ? channel : channel_new();
}

static void give_back(struct etcd *etcd, struct channel *channel, size_t member)
{
    pthread_mutex_lock(&etcd->mutex);
    channel->member = member;
    channel->next = etcd->idle;
    etcd->idle = channel;
    pthread_mutex_unlock(&etcd->mutex);
}

static bool exchange(struct etcd *etcd, struct channel *channel, struct rpc *rpc, size_t member,
                     struct bytes *message)
{
    ++*etcd->shared.calls;
    if (!channel->session && !channel_connect(channel, etcd->dialer, etcd->addresses[member],
                                              clock_steady_us() + ETCD_TRY_US))
        return false;
    bool is_answered = channel_call(channel, rpc->method, *message, ETCD_TRY_US, message);
    rpc->may_have_run |= !is_answered;
    rpc->status = channel->status;
    return is_answered;
}

bool etcd_call_member(struct etcd *etcd, struct task *task, struct rpc *rpc, size_t member)
{
    struct bytes message = message_pack(task, rpc->request);
    struct channel *channel = message.ptr ? take_channel(etcd, member) : NULL;
    rpc->status = GRPC_NO_STATUS;
    if (!channel) {
        task_report_no_memory(task);
        return false;
    }
    if (!exchange(etcd, channel, rpc, member, &message)) {
        ++*etcd->shared.failures;
        *task->error = channel->error;
        channel_close(channel);
        return false;
    }
    bool is_read =
        !rpc->answer_type || (rpc->answer = message_unpack(task, rpc->answer_type, message));
    rpc->may_have_run |= !is_read;
    give_back(etcd, channel, member);
    return is_read;
}

/* Whether every member would say the same. */
static bool is_final(const struct task *task, const struct rpc *rpc)
{
    return error_cause(task->error) != ERR_UNAVAILABLE || rpc->status == GRPC_OUT_OF_RANGE;
}

static bool fail_full(struct task *task)
{
    task_forget_error(task);
    return fail(task, ERR_STORAGE_FULL,
                "etcd has used up its quota; make room in it, and then disarm its alarm");
}

bool etcd_call(struct etcd *etcd, struct task *task, struct rpc *rpc)
{
    bool is_brief = *etcd->shared.is_down && !rpc->insists;
    int64_t deadline = clock_steady_us() + (rpc->insists ? INSISTENCE_US
                                            : is_brief   ? ETCD_TRY_US
                                                         : PATIENCE_US);
    for (size_t tries = 1; !etcd->is_interrupted; tries++) {
        size_t member = etcd->member;
        if (etcd_call_member(etcd, task, rpc, member)) {
            *etcd->shared.is_down = false;
            return true;
        }
        if (rpc->status == GRPC_EXHAUSTED && strstr(task->error->items[0].message, "space"))
            return fail_full(task);
        if (rpc->status != GRPC_OUT_OF_RANGE)
            atomic_compare_exchange_strong(&etcd->member, &(size_t){member},
                                           (member + 1) % etcd->member_count);
        if (is_final(task, rpc))
            return fail_at(task, "etcd at %.*s", SHOW(etcd->addresses[member]));

        /* Those that have lain idle may be as dead, and would each cost a try. */
        close_idle(etcd);
        if (clock_steady_us() >= deadline || (is_brief && tries > etcd->member_count)) {
            *etcd->shared.is_down = true;
            return fail_at(task, "No quorum of etcd can be reached. The last try was at %.*s",
                           SHOW(etcd->addresses[member]));
        }
        task_forget_error(task);
        if (tries % (etcd->member_count + 1) == 0)
            usleep(ROUND_PAUSE_US);
    }
    return fail(task, ERR_UNAVAILABLE, "This process is stopping");
}
