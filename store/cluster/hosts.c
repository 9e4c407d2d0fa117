/*   report  state u8 | entry format u8 | time i64 | two marks | release 00 | problem 00 | settings
 * 00
 *
 * A later release may add more after that. */
#include "store/cluster/hosts.h"

#include <stdlib.h>

#include "conf/settings_text.h"
#include "core/base/clock.h"
#include "core/base/version.h"
#include "store/cluster/follow.h"
#include "store/log/entry.h"

enum { TIME_AT = 2, MARKS_AT = TIME_AT + 8, HEAD_SIZE = MARKS_AT + ENV_KINDS * MARK_SIZE };

struct bytes host_describe(struct cluster *cluster, struct task *task, enum host_state state,
                           const char *problem)
{
    char head[HEAD_SIZE] = {(char)state, ENTRY_FORMAT};
    EACH_LOG (cluster) {
        struct mark mark;
        if (!own_mark(log, task, &mark) || !env_sync(task, log->env))
            return NO_BYTES;
        mark_encode(head + MARKS_AT + log->kind * MARK_SIZE, &mark);
    }
    store_le64(head + TIME_AT, (uint64_t)clock_wall_ms());
    struct buf report = buf_make(task);
    BUF_PUSH(&report, head);
    buf_printf(&report, ENTITYD_VERSION "%c%s%c", 0, problem ? problem : "", 0);
    settings_write_shared(&report, cluster->settings);
    buf_putc(&report, 0);
    return task_failed(task) ? NO_BYTES : buf_bytes(&report);
}

/* A host of a cluster that has been replaced must not speak for its namesake. */
bool host_report(struct cluster *cluster, struct task *task, enum host_state state,
                 const char *problem)
{
    struct mark own = {0};
    own_mark(&cluster->logs[ENV_DATA], task, &own);
    struct etcd_txn txn = {
        .tests = {{state == HOST_JOINING ? ETCD_NO_TEST : ETCD_VALUE, IDENTITY_KEY,
                   .value = uuid_bytes(&own.origin)}},
        .then = {{ETCD_PUT,
                  .key = task_format(task, HOSTS "%s", cluster->settings->cluster.host_name),
                  .value = host_describe(cluster, task, state, problem)}}};
    return etcd_run(cluster->etcd, task, &txn);
}

/* One that cannot be read counts as a stopped host that has nothing. */
static struct host decode(const struct etcd_item *item)
{
    struct host host = {.name = bytes_from(item->key, strlen(HOSTS)), .state = HOST_STOPPED};
    struct bytes stored = item->value;
    if (stored.len < HEAD_SIZE || (unsigned char)stored.ptr[0] > HOST_STOPPED)
        return host;
    host.state = (enum host_state)stored.ptr[0];
    host.time = (int64_t)(load_le64(stored.ptr + TIME_AT) & INT64_MAX / 2);
    for (size_t i = 0; i < ENV_KINDS; i++)
        mark_decode((struct bytes){stored.ptr + MARKS_AT + i * MARK_SIZE, MARK_SIZE},
                    &host.marks[i]);
    struct bytes rest = bytes_from(stored, HEAD_SIZE);
    host.release = bytes_cut(&rest, '\0');
    host.problem = bytes_cut(&rest, '\0');
    host.settings = bytes_cut(&rest, '\0');
    return host;
}

bool hosts_decode(struct task *task, const struct etcd_list *stored, struct hosts *hosts)
{
    struct host *items = NEW_ARRAY(task, struct host, stored->count + 1);
    for (size_t i = 0; items && i < stored->count; i++)
        items[i] = decode(&stored->items[i]);
    *hosts = (struct hosts){items, items ? stored->count : 0};
    return items != NULL;
}

bool hosts_get(struct cluster *cluster, struct task *task, struct hosts *hosts)
{
    struct etcd_list stored;
    return etcd_do(cluster->etcd, task, (struct etcd_op){ETCD_GET, .key = HOSTS}, &stored) &&
           hosts_decode(task, &stored, hosts);
}

bool host_is_silent(const struct host *host)
{
    return host->state == HOST_RESTING || llabs(clock_wall_ms() - host->time) > HOST_SILENCE_MS;
}
