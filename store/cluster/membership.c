#include "store/cluster/membership.h"

#include <stdio.h>

#include "core/base/clock.h"
#include "store/cluster/compare.h"
#include "store/cluster/copy.h"
#include "store/cluster/follow.h"
#include "store/cluster/hosts.h"
#include "store/cluster/window.h"
#include "store/kv/checksum.h"

enum { REPORT_INTERVAL_US = 1000000, MOST_NUMBERED = 1000 };

/* All keys of a cluster, which start with small letters. */
static const struct etcd_op delete_all = {ETCD_DELETE, .key = "a", .end = "{"};

/* One that is refused should not come to light only when its turn comes. */
static bool check_addresses(struct cluster *cluster, struct task *task)
{
    for (size_t i = 0; i < etcd_member_count(cluster->etcd); i++)
        if (!etcd_ask_member(cluster->etcd, task, i, &(struct etcd_member){0}))
            return false;
    return true;
}

static bool create_logs(struct cluster *cluster, struct task *task, const struct mark *start,
                        bool replaces)
{
    char stored[MARK_SIZE];
    const char *head_key = cluster->logs[ENV_DATA].head_key;
    struct etcd_txn txn = {.tests = {{ETCD_CREATED, head_key, .revision = 0}},
                           .otherwise = {{ETCD_GET, .key = head_key}}};
    struct etcd_op *op = txn.then;
    EACH_LOG (cluster) {
        *op++ =
            (struct etcd_op){ETCD_PUT, .key = log->head_key, .value = mark_encode(stored, start)};
        *op++ = (struct etcd_op){ETCD_PUT, .key = log->trimmed_key,
                                 .value = mark_encode(stored, start)};
    }
    *op = (struct etcd_op){ETCD_PUT, .key = IDENTITY_KEY, .value = uuid_bytes(&start->origin)};
    if (!check_addresses(cluster, task) ||
        (replaces && !etcd_do(cluster->etcd, task, delete_all, NULL)) ||
        !etcd_run(cluster->etcd, task, &txn))
        return false;
    return txn.succeeded || bytes_equal(etcd_value(txn.found[0]), txn.then[0].value) ||
           fail(task, ERR_BAD_INPUT,
                "etcd already has a cluster named %s. Join it, or give another --name, or give "
                "--force to replace it",
                cluster->settings->cluster.cluster_name);
}

bool cluster_found(struct cluster *cluster, struct task *task,
                   const struct publication *publication, bool replaces)
{
    const struct mark start = {.origin = uuid_random()};
    uint32_t window_ms = (uint32_t)cluster->settings->cluster.read_window_ms;
    struct txn *txns[ENV_KINDS];
    EACH_LOG (cluster) {
        struct txn *txn = txns[log->kind] = txn_begin_local(task, log->env);
        if (!txn || !checksums_turn_on(txn) || !mark_put(txn, &start) ||
            !window_put(txn, (struct window){window_ms, window_ms}))
            return false;
    }
    return publication_put(txns[ENV_DATA], publication) &&
           create_logs(cluster, task, &start, replaces) && txn_commit(txns[ENV_SETS]) &&
           txn_commit(txns[ENV_DATA]);
}

static bool drop_host(struct cluster *cluster, struct task *task, const char *name)
{
    struct etcd_txn txn = {0};
    static const char *const folders[] = {HOSTS, COPY_ERRANDS, STOP_ERRANDS, DIGESTS};
    for (size_t i = 0; i < COUNT(folders); i++)
        txn.then[i] =
            (struct etcd_op){ETCD_DELETE, .key = task_format(task, "%s%s", folders[i], name)};
    txn.then[COUNT(folders)] =
        (struct etcd_op){ETCD_DELETE, .key = task_format(task, COPIES "%s/", name)};
    return etcd_run(cluster->etcd, task, &txn);
}

static const struct host *find_host(struct hosts hosts, const char *name)
{
    for (size_t i = 0; i < hosts.count; i++)
        if (bytes_is(hosts.items[i].name, name))
            return &hosts.items[i];
    return NULL;
}

static bool check_silent(struct task *task, const struct host *host)
{
    return !host || host_is_silent(host) ||
           fail(task, ERR_BAD_INPUT,
                "%.*s has reported in the last %d s, so it may be running; stop it and wait",
                SHOW(host->name), HOST_SILENCE_MS / 1000);
}

static bool free_name(struct cluster *cluster, struct task *task, const char *name,
                      enum naming naming)
{
    struct hosts hosts;
    if (naming == NAME_MUST_BE_FREE || naming == NAME_MAY_GET_NUMBER)
        return true;
    return (naming == NAME_IS_OWN ||
            (hosts_get(cluster, task, &hosts) && check_silent(task, find_host(hosts, name)))) &&
           drop_host(cluster, task, name);
}

/* Returns false without a failure if the name is taken. */
static bool claim_name(struct cluster *cluster, struct task *task)
{
    const char *key = task_format(task, HOSTS "%s", cluster->settings->cluster.host_name);
    /* Two hosts may say the very same, and only one of them may take a repeated try for its own. */
    struct uuid id = uuid_random();
    struct bytes report = host_describe(cluster, task, HOST_JOINING, uuid_format(&id).text);
    struct etcd_txn txn = {.tests = {{ETCD_CREATED, key, .revision = 0}},
                           .then = {{ETCD_PUT, .key = key, .value = report}},
                           .otherwise = {{ETCD_GET, .key = key}}};
    return etcd_run(cluster->etcd, task, &txn) &&
           (txn.succeeded || bytes_equal(etcd_value(txn.found[0]), report)) &&
           host_report(cluster, task, HOST_JOINING, NULL);
}

static bool register_host(struct cluster *cluster, struct task *task, char *name,
                          enum naming naming)
{
    struct etcd_list heads;
    struct mark head;
    const char *stem = task_copy(task, bytes_of(name));
    if (!check_addresses(cluster, task) ||
        !etcd_do(cluster->etcd, task, (struct etcd_op){ETCD_GET, .key = HEADS}, &heads) ||
        !find_head(&cluster->logs[ENV_DATA], task, heads, &head) ||
        !free_name(cluster, task, name, naming))
        return false;
    for (int number = 2; !claim_name(cluster, task); number++) {
        if (task_failed(task))
            return false;
        if (naming != NAME_MAY_GET_NUMBER || number > MOST_NUMBERED)
            return fail(task, ERR_BAD_INPUT,
                        "The cluster already has a host named %s. Give another --host, or drop "
                        "that one with entityctl cluster forget",
                        stem);
        snprintf(name, SETTING_NAME_SIZE, "%.52s-%d", stem, number);
    }
    return true;
}

static void report_joining(void *cluster, struct task *task)
{
    host_report(cluster, task, HOST_JOINING, NULL);
}

bool cluster_join(struct cluster *cluster, struct task *task, struct settings *settings,
                  enum naming naming)
{
    if (!register_host(cluster, task, settings->cluster.host_name, naming))
        return false;
    struct ticker reporter = {
        .tick = report_joining, .context = cluster, .pause_us = REPORT_INTERVAL_US};
    bool has_joined = ticker_start(&reporter, task) && copy_take(cluster, task) &&
                      follow(cluster, task, INT64_MAX) == PROGRESS_WHOLE;
    ticker_stop(&reporter);
    if (has_joined)
        return true;
    struct error error;
    struct task cleanup;
    task_init(&cleanup, &error, NULL);
    drop_host(cluster, &cleanup, settings->cluster.host_name);
    task_end(&cleanup);
    return false;
}

bool cluster_forget(struct cluster *cluster, struct task *task, const char *name)
{
    struct hosts hosts;
    if (!hosts_get(cluster, task, &hosts))
        return false;
    const struct host *host = find_host(hosts, name);
    if (!host)
        return fail(task, ERR_BAD_INPUT, "The cluster has no host named \"%.*s\"",
                    SHOW(bytes_of(name)));
    if (strcmp(name, cluster->settings->cluster.host_name) == 0)
        return fail(task, ERR_BAD_INPUT, "%s is this host; use entityctl cluster leave", name);
    return check_silent(task, host) && drop_host(cluster, task, name);
}

bool cluster_leave(struct cluster *cluster, struct task *task)
{
    struct hosts hosts;
    struct mark own;
    char stored[MARK_SIZE];
    const struct log *log = &cluster->logs[ENV_DATA];
    if (!drop_host(cluster, task, cluster->settings->cluster.host_name) ||
        !hosts_get(cluster, task, &hosts) || !own_mark(log, task, &own))
        return false;
    /* Only if this copy has all that the log has. */
    struct etcd_txn txn = {
        .tests = {{ETCD_VALUE, log->head_key, .value = mark_encode(stored, &own)}},
        .then = {delete_all}};
    return hosts.count || etcd_run(cluster->etcd, task, &txn);
}
