/* The calls that concern etcd itself. */
#include "store/etcd/internal.h"

bool etcd_compact(struct etcd *etcd, struct task *task, int64_t revision)
{
    Pb__Compaction request = PB__COMPACTION__INIT;
    request.revision = revision;
    struct rpc rpc = {.method = "/etcdserverpb.KV/Compact", .request = &request.base};
    if (!etcd_call(etcd, task, &rpc) && rpc.status == GRPC_OUT_OF_RANGE)
        task_forget_error(task); /* somebody else has gone further */
    return !task_failed(task);
}

bool etcd_ask_member(struct etcd *etcd, struct task *task, size_t number,
                     struct etcd_member *member)
{
    struct rpc rpc = {.method = "/etcdserverpb.Maintenance/Status",
                      .answer_type = &pb__status__descriptor};
    *member = (struct etcd_member){.address = etcd->addresses[number]};
    if (!etcd_call_member(etcd, task, &rpc, number)) {
        if (error_cause(task->error) != ERR_UNAVAILABLE)
            return fail_at(task, "etcd at %.*s", SHOW(member->address));
        struct error_item cause = task->error->items[0];
        task_forget_error(task);
        return (member->problem = task_copy(task, bytes_of(cause.message))) != NULL;
    }
    const Pb__Status *status = rpc.answer;
    member->problem = status->n_errors ? status->errors[0] : NULL;
    member->version = status->version;
    member->leads = status->leader == status->header->member_id;
    member->size = status->size;
    return true;
}

void etcd_seek_leader(struct etcd *etcd)
{
    uint64_t term = etcd->term;
    if (etcd->member_count == 1 || atomic_exchange(&etcd->term_of_leader, term) == term)
        return;
    struct error error;
    struct task task;
    task_init(&task, &error, NULL);
    struct etcd_member member = {0};
    for (size_t i = 0, first = etcd->member; i < etcd->member_count && !member.leads; i++) {
        size_t number = (first + i) % etcd->member_count;
        if (etcd->is_interrupted || !etcd_ask_member(etcd, &task, number, &member))
            break;
        if (member.leads)
            etcd->member = number;
    }
    task_end(&task);
}
