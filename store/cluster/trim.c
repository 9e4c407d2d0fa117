#include "store/cluster/trim.h"

#include "store/cluster/follow.h"
#include "store/log/entry.h"

/* etcd does nothing else while it deletes them. */
enum { MOST_AT_ONCE = 10000 };

static const struct mark *earlier(const struct mark *a, const struct mark *b)
{
    return a->position <= b->position ? a : b;
}

static const struct mark *later(const struct mark *a, const struct mark *b)
{
    return a->position >= b->position ? a : b;
}

static const struct mark *choose_end(const struct log *log, struct hosts hosts,
                                     const struct mark *trimmed, const struct mark *head)
{
    uint64_t size = head->size - trimmed->size, most = log->cluster->settings->cluster.log_size;
    bool is_crowded = size > most / 2;
    const struct mark *slowest = head, *first = trimmed, *second = trimmed;
    size_t members = 0;
    for (const struct host *host = hosts.items; host < hosts.items + hosts.count; host++) {
        const struct mark *mark = &host->marks[log->kind];
        bool is_awaited = !is_crowded || !(host_is_silent(host) || host->state == HOST_STOPPED);
        members += host->state != HOST_JOINING;
        /* Nobody knows yet where its copy will stand. But writes matter more than that copy. */
        if (host_is_copying(host) && is_awaited && size <= most / 4 * 3)
            return trimmed;
        if (host_is_copying(host) || !uuid_equal(&mark->origin, &head->origin) ||
            mark->position < trimmed->position || mark->position > head->position)
            continue;
        if (is_awaited)
            slowest = earlier(slowest, mark);
        if (host->state != HOST_STOPPED) {
            second = later(second, earlier(first, mark));
            first = later(first, mark);
        }
    }
    return earlier(slowest, members > 1 ? second : first);
}

static bool mark_at(const struct log *log, struct task *task, uint64_t position, struct mark *mark)
{
    struct etcd_list found;
    struct entry entry;
    struct etcd_op get = {ETCD_GET, .key = entry_key(task, log, position)};
    if (!etcd_do(log->cluster->etcd, task, get, &found) || !found.count ||
        !entry_decode(task, etcd_value(found), &entry))
        return false;
    *mark = entry.mark;
    return true;
}

bool trim_log(const struct log *log, struct task *task, struct hosts hosts)
{
    struct etcd_txn look = {
        .then = {{ETCD_GET, .key = HEADS}, {ETCD_GET, .key = log->trimmed_key}}};
    struct mark head, trimmed;
    if (!etcd_run(log->cluster->etcd, task, &look) || !find_head(log, task, look.found[0], &head))
        return false;
    mark_decode(etcd_value(look.found[1]), &trimmed);
    uint64_t position =
        MIN(choose_end(log, hosts, &trimmed, &head)->position, trimmed.position + MOST_AT_ONCE);
    struct mark end;
    if (position <= trimmed.position || !mark_at(log, task, position, &end))
        return !task_failed(task);

    char stored[MARK_SIZE];
    struct etcd_txn txn = {
        .tests = {{ETCD_VALUE, log->trimmed_key, .value = etcd_value(look.found[1])}},
        .then = {{ETCD_DELETE, .key = entry_key(task, log, 0),
                  .end = entry_key(task, log, end.position + 1)},
                 {ETCD_DELETE, .key = part_key(task, log, 0, 0),
                  .end = part_key(task, log, end.position + 1, 0)},
                 {ETCD_PUT, .key = log->trimmed_key, .value = mark_encode(stored, &end)}}};
    return etcd_run(log->cluster->etcd, task, &txn);
}
