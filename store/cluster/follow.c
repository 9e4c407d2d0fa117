#include "store/cluster/follow.h"

#include <unistd.h>

#include "core/base/clock.h"
#include "store/cluster/gate.h"
#include "store/log/entry.h"

enum { FETCHED_ENTRIES = 128, FETCHED_PARTS = 8, GATE_LOOK_US = 500 };

static bool fail_diverged(const struct log *log, struct task *task, struct bytes reason)
{
    return fail(task, ERR_UNAVAILABLE,
                "This host's copy of %s/ has diverged from the cluster: %.*s. Stop it, and replace "
                "the copy with entityctl cluster join --force",
                log->name, (int)MIN(reason.len, (size_t)400), reason.ptr);
}

static bool read_mark(const struct log *log, struct txn *txn, struct mark *mark)
{
    struct bytes objection = mark_get(txn, mark) ? txn_seal_objection(txn) : NO_BYTES;
    return !txn->failed && (!objection.len || fail_diverged(log, txn->task, objection));
}

bool own_mark(const struct log *log, struct task *task, struct mark *mark)
{
    struct task scratch;
    task_init_scratch(&scratch, task);
    *mark = (struct mark){0};
    struct txn *txn = txn_begin_read(&scratch, log->env);
    if (txn)
        mark_get(txn, mark);
    task_end(&scratch);
    return !task_failed(task);
}

bool fetch_prepare(struct cluster *cluster, struct task *task, struct fetch *fetch,
                   struct etcd_op *ops)
{
    ops[ENV_KINDS] = (struct etcd_op){ETCD_GET, .key = HEADS};
    EACH_LOG (cluster) {
        struct mark *own = &fetch->own[log->kind];
        struct txn *txn = txn_begin_read(task, log->env);
        bool is_sound = txn && read_mark(log, txn, own);
        txn_abort(txn);
        if (!is_sound)
            return false;
        ops[log->kind] =
            (struct etcd_op){ETCD_GET, .key = entry_key(task, log, own->position + 1),
                             .end = entry_key(task, log, own->position + 1 + FETCHED_ENTRIES)};
    }
    return !task_failed(task);
}

bool find_head(const struct log *log, struct task *task, struct etcd_list heads, struct mark *head)
{
    for (size_t i = 0; i < heads.count; i++)
        if (bytes_is(heads.items[i].key, log->head_key) && mark_decode(heads.items[i].value, head))
            return true;
    return fail(task, ERR_UNAVAILABLE, "etcd has no cluster named %s",
                log->cluster->settings->cluster.cluster_name);
}

static bool check_head(const struct log *log, struct task *task, const struct mark *own,
                       const struct mark *head)
{
    if (!uuid_equal(&own->origin, &head->origin))
        return fail_diverged(log, task,
                             BYTES("the cluster of this name in etcd has another identity"));
    if (head->position < own->position)
        return fail_diverged(
            log, task,
            bytes_of(task_format(task,
                                 "it stands at position %" PRIu64 ", but the log in etcd ends "
                                 "at %" PRIu64 ", so etcd has lost entries or has been restored",
                                 own->position, head->position)));
    return head->position > own->position || head->chain == own->chain ||
           fail_diverged(log, task, BYTES("the log in etcd has other entries up to its position"));
}

/* Parts come a few at a time. */
struct part_reader {
    const struct log *log;
    struct task *task;
    struct etcd_list fetched;
};

static struct bytes get_part(void *context, const struct entry *entry, uint32_t number)
{
    struct part_reader *reader = context;
    struct task *task = reader->task;
    uint64_t position = entry->mark.position;
    if (number % FETCHED_PARTS == 0) {
        task_rewind(task);
        struct etcd_op get = {ETCD_GET, .key = part_key(task, reader->log, position, number),
                              .end = part_key(task, reader->log, position, number + FETCHED_PARTS)};
        if (!etcd_do(reader->log->cluster->etcd, task, get, &reader->fetched))
            return NO_BYTES;
    }
    if (reader->fetched.count >=
        MIN(entry->parts - number + number % FETCHED_PARTS, (uint32_t)FETCHED_PARTS))
        return reader->fetched.items[number % FETCHED_PARTS].value;
    task_report(task, ERR_UNAVAILABLE, "Parts of entry %" PRIu64 " of %s/ are no longer in etcd",
                position, reader->log->name);
    return NO_BYTES;
}

/* Moves `mark` on. */
static bool apply_entry(const struct log *log, struct txn *txn, struct task *task,
                        struct bytes stored, struct mark *mark)
{
    struct entry entry;
    struct part_reader reader = {.log = log, .task = task_scratch(task)};
    if (!reader.task || !entry_decode(task, stored, &entry) ||
        !entry_replay(task, txn, mark, &entry,
                      &(struct shelf){.get = get_part, .context = &reader}))
        return false;
    *mark = entry.mark;
    return mark_put(txn, mark) && txn_archive_so_far(txn, entry.time);
}

static bool blame_entry(const struct log *log, struct task *task, uint64_t position)
{
    if (error_cause(task->error) != ERR_DAMAGED)
        return false;
    struct error_item cause = task->error->items[0];
    task_forget_error(task);
    return fail_diverged(log, task,
                         bytes_of(task_format(task, "entry %" PRIu64 " cannot be applied. %s",
                                              position, cause.message)));
}

/* `entries` follow the position `from`. */
static bool apply_entries(const struct log *log, struct task *task, uint64_t from,
                          struct etcd_list entries)
{
    struct task *scratch = task_scratch(task);
    struct txn *txn = scratch ? txn_begin_local(task, log->env) : NULL;
    struct mark mark;
    bool ok = txn && read_mark(log, txn, &mark);
    /* Another process may have applied some. */
    for (; ok && mark.position - from < entries.count; task_rewind(scratch))
        ok = apply_entry(log, txn, scratch, entries.items[mark.position - from].value, &mark) ||
             blame_entry(log, task, mark.position + 1);
    if (ok && txn->has_doubt)
        log->cluster->shared->has_doubt = true;
    ok = ok && txn_commit(txn);
    txn_abort(txn);
    return ok;
}

/* Whoever is at the gate is usually applying the same entries, or has written them. */
static enum progress apply_at_gate(const struct log *log, struct task *task, uint64_t from,
                                   struct etcd_list entries, int64_t deadline)
{
    struct mark now;
    for (int64_t start = clock_steady_us(), until = 0;;) {
        int gate = gate_enter(log, task, until);
        bool is_done = !task_failed(task) && own_mark(log, task, &now) &&
                       (now.position >= from + entries.count ||
                        (gate >= 0 && apply_entries(log, task, from, entries)));
        if (gate >= 0)
            close(gate);
        if (is_done || task_failed(task))
            return is_done ? PROGRESS_WHOLE : PROGRESS_FAILED;
        int64_t time = clock_steady_us();
        if (time >= deadline || log->cluster->is_closing)
            return PROGRESS_SHUT_OUT;
        until = time + GATE_LOOK_US + MIN((time - start) / 8, (int64_t)20 * GATE_LOOK_US);
    }
}

/* Unless this host has moved on since the fetch, which is what let the log be trimmed. */
static enum progress fall_behind(const struct log *log, struct task *task, const struct mark *own)
{
    struct mark now;
    if (!own_mark(log, task, &now))
        return PROGRESS_FAILED;
    if (memcmp(&now, own, sizeof now) != 0)
        return PROGRESS_PARTIAL;
    task_report(task, ERR_UNAVAILABLE,
                "This host has been left behind: the log no longer has what its %s/ lacks. A "
                "running entityd, or entityctl cluster follow, copies afresh from another host",
                log->name);
    return PROGRESS_LEFT_BEHIND;
}

static enum progress apply_log(const struct log *log, struct task *task, const struct mark *own,
                               const struct mark *head, struct etcd_list entries, int64_t deadline)
{
    if (uuid_equal(&own->origin, &(struct uuid){0}))
        return fall_behind(log, task, own);
    if (!check_head(log, task, own, head))
        return PROGRESS_FAILED;
    uint64_t lacking = head->position - own->position;
    if (!lacking)
        return PROGRESS_WHOLE;
    if (entries.count < MIN(lacking, (uint64_t)FETCHED_ENTRIES))
        return fall_behind(log, task, own);
    enum progress progress = apply_at_gate(log, task, own->position, entries, deadline);
    return progress == PROGRESS_WHOLE && entries.count < lacking ? PROGRESS_PARTIAL : progress;
}

enum progress fetch_apply(struct cluster *cluster, struct task *task, const struct fetch *fetch,
                          const struct etcd_list *found, int64_t deadline)
{
    struct mark heads[ENV_KINDS];
    EACH_LOG (cluster) {
        if (!find_head(log, task, found[ENV_KINDS], &heads[log->kind]))
            return PROGRESS_FAILED;
        cluster->shared->heads[log->kind] = heads[log->kind].position;
    }
    enum progress progress = PROGRESS_WHOLE;
    for (enum env_kind kind = 0; kind < ENV_KINDS && progress == PROGRESS_WHOLE; kind++)
        progress = apply_log(&cluster->logs[kind], task, &fetch->own[kind], &heads[kind],
                             found[kind], deadline);
    return progress;
}

enum progress follow(struct cluster *cluster, struct task *task, int64_t deadline)
{
    struct task round;
    enum progress progress;
    do {
        struct fetch fetch;
        struct etcd_txn txn = {0};
        task_init_scratch(&round, task);
        progress = fetch_prepare(cluster, &round, &fetch, txn.then) &&
                           etcd_run(cluster->etcd, &round, &txn)
                       ? fetch_apply(cluster, &round, &fetch, txn.found, deadline)
                       : PROGRESS_FAILED;
        task_end(&round);
    } while (progress == PROGRESS_PARTIAL && clock_steady_us() < deadline);
    if (progress == PROGRESS_PARTIAL || progress == PROGRESS_SHUT_OUT)
        task_report(task, ERR_UNAVAILABLE, "This host has not yet caught up with the cluster%s",
                    progress == PROGRESS_SHUT_OUT ? ": another of its processes holds the files"
                                                  : "");
    return progress;
}
