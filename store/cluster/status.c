#include "store/cluster/status.h"

#include "store/cluster/follow.h"
#include "store/cluster/window.h"

static bool ask_members(struct cluster *cluster, struct task *task, struct cluster_status *status)
{
    size_t count = etcd_member_count(cluster->etcd);
    status->members = NEW_ARRAY(task, struct etcd_member, count);
    for (size_t i = 0; status->members && i < count; i++, status->member_count++)
        if (!etcd_ask_member(cluster->etcd, task, i, &status->members[i]))
            return false;
    return status->members != NULL;
}

bool cluster_get_status(struct cluster *cluster, struct task *task, struct cluster_status *status)
{
    *status = (struct cluster_status){0};
    struct etcd_txn txn = {.then = {{ETCD_GET, .key = cluster->logs[ENV_DATA].trimmed_key},
                                    {ETCD_GET, .key = cluster->logs[ENV_SETS].trimmed_key},
                                    {ETCD_GET, .key = HEADS},
                                    {ETCD_GET, .key = HOSTS}}};
    if (!ask_members(cluster, task, status) || !etcd_run(cluster->etcd, task, &txn))
        return false;
    EACH_LOG (cluster) {
        mark_decode(etcd_value(txn.found[log->kind]), &status->trimmed[log->kind]);
        if (!find_head(log, task, txn.found[ENV_KINDS], &status->heads[log->kind]))
            return false;
    }
    follow(cluster, task, 0); /* for the window, as far as that is quickly done */
    task_forget_error(task);
    struct txn *data = txn_begin_read(task, cluster->logs[ENV_DATA].env);
    status->read_window_ms = data ? window_get(data).read_ms : 0;
    txn_abort(data);
    return data && hosts_decode(task, &txn.found[ENV_KINDS + 1], &status->hosts);
}
