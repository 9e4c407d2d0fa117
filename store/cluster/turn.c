#include "store/cluster/turn.h"

#include <stdio.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "store/cluster/follow.h"
#include "store/cluster/gate.h"

enum {
    KEEPER_PAUSE_US = 200000,
    RENEWAL_US = 300000,
    EVICTION_US = 2000000,
    LOOK_AGAIN_US = 200000,
    LONGEST_COUNTED_GAP_US = 400000, /* in a longer one etcd may have been away for everybody */
    GATE_PATIENCE_US = 1000000,
    IDLE_WATCH_US = 2000000,
    POLL_US = 5000,
    QUEUE_AT = FETCH_OPS,
    OTHER_QUEUE_AT,
    TRIMMED_AT,
};

static struct ticket get_ticket(struct log *log)
{
    pthread_mutex_lock(&log->mutex);
    struct ticket ticket = log->ticket;
    pthread_mutex_unlock(&log->mutex);
    return ticket;
}

static void set_ticket(struct log *log, const struct ticket *ticket)
{
    pthread_mutex_lock(&log->mutex);
    log->ticket = *ticket;
    pthread_mutex_unlock(&log->mutex);
}

static struct ticket new_ticket(const struct log *log)
{
    struct ticket ticket = {.taken = clock_steady_us()};
    struct uuid id = uuid_random();
    snprintf(ticket.key, sizeof ticket.key, "%s%s", log->queue_key, uuid_format(&id).text);
    return ticket;
}

static struct etcd_op put_ticket(const struct log *log, const struct ticket *ticket)
{
    return (struct etcd_op){ETCD_PUT, .key = ticket->key,
                            .value = bytes_of(log->cluster->settings->cluster.host_name)};
}

/* The keeper's job. A ticket that no writer has taken up is left to be evicted. A watch that nobody
 * reads would fill up with others' turns. */
static void keep(void *context, struct task *task)
{
    struct log *log = context;
    if (pthread_mutex_trylock(&log->writer) == 0) {
        if (clock_steady_us() - log->watch_used > IDLE_WATCH_US)
            etcd_watch_close(&log->watch);
        pthread_mutex_unlock(&log->writer);
        return;
    }
    struct ticket ticket = get_ticket(log);
    struct etcd_txn renewal = {.tests = {{ETCD_CREATED, ticket.key, .revision = ticket.created}},
                               .then = {put_ticket(log, &ticket)}};
    if (ticket.created && clock_steady_us() - ticket.taken >= RENEWAL_US)
        etcd_run(log->cluster->etcd, task, &renewal);
}

static bool start_keeper(struct log *log)
{
    if (log->keeper.is_running)
        return true;
    log->keeper = (struct ticker){.tick = keep, .context = log, .pause_us = KEEPER_PAUSE_US};
    return ticker_start(&log->keeper, &log->task);
}

/* Another ticket, as it was at the latest look. */
struct sighting {
    int64_t changed, silent_us;
};

struct wait {
    struct log *log;
    struct ticket ticket;
    struct buf sightings;
    int64_t looked;
};

static int64_t silence_before(const struct buf *sightings, int64_t changed)
{
    for (size_t i = 0; i < BUF_COUNT(sightings, struct sighting); i++)
        if (BUF_ITEMS(sightings, struct sighting)[i].changed == changed)
            return BUF_ITEMS(sightings, struct sighting)[i].silent_us;
    return -1;
}

static bool evict(struct log *log, struct task *task, const struct etcd_item *item)
{
    const char *key = task_copy(task, item->key);
    struct etcd_txn txn = {.tests = {{ETCD_CHANGED, key, .revision = item->changed}},
                           .then = {{ETCD_DELETE, .key = key}}};
    return etcd_run(log->cluster->etcd, task, &txn);
}

static void watch_for_silence(struct wait *wait, const struct etcd_item *item, int64_t gap,
                              struct buf *seen)
{
    int64_t before = silence_before(&wait->sightings, item->changed);
    struct sighting sighting = {item->changed, before < 0 ? 0 : before + gap};
    BUF_PUSH(seen, sighting);
    if (sighting.silent_us >= EVICTION_US && !task_failed(seen->task))
        evict(wait->log, seen->task, item);
}

/* Evicts the silent, and returns the one just ahead; or NULL. A lost host may stand in the other
 * log's queue too, and a request that writes both should not wait for it twice. */
static const struct etcd_item *survey(struct wait *wait, struct task *task, struct etcd_list queue,
                                      struct etcd_list other_queue)
{
    int64_t now = clock_steady_us(), gap = MIN(now - wait->looked, (int64_t)LONGEST_COUNTED_GAP_US);
    const struct etcd_item *nearest = NULL;
    struct buf seen = buf_make(task);
    for (size_t i = 0; i < queue.count; i++) {
        const struct etcd_item *item = &queue.items[i];
        if (item->created >= wait->ticket.created)
            continue;
        watch_for_silence(wait, item, gap, &seen);
        if (!nearest || item->created > nearest->created)
            nearest = item;
    }
    for (size_t i = 0; i < other_queue.count; i++)
        watch_for_silence(wait, &other_queue.items[i], gap, &seen);
    wait->looked = now;
    wait->sightings.len = 0;
    buf_put(&wait->sightings, buf_bytes(&seen));
    return nearest;
}

/* Joins the queue if need be, and reads it together with what this copy lacks. Afterwards the
 * ticket has no place if it has been evicted. */
static bool look(struct wait *wait, struct task *task, struct fetch *fetch, struct etcd_txn *txn)
{
    struct log *log = wait->log;
    struct ticket *ticket = &wait->ticket;
    bool joins = !ticket->created;
    *txn = (struct etcd_txn){0};
    struct etcd_op *ops = txn->then + joins;
    if (!fetch_prepare(log->cluster, task, fetch, ops))
        return false;
    ops[QUEUE_AT] = (struct etcd_op){ETCD_GET_KEYS, .key = log->queue_key};
    ops[OTHER_QUEUE_AT] = (struct etcd_op){
        ETCD_GET_KEYS,
        .key = log->cluster->logs[log->kind == ENV_DATA ? ENV_SETS : ENV_DATA].queue_key};
    ops[TRIMMED_AT] = (struct etcd_op){ETCD_GET, .key = log->trimmed_key};
    if (joins) {
        *ticket = *ticket->key ? *ticket : new_ticket(log);
        txn->then[0] = put_ticket(log, ticket);
        set_ticket(log, ticket);
    }
    log->hook.fresh_since = clock_steady_us();
    if (!etcd_run(log->cluster->etcd, task, txn))
        return false;
    memmove(txn->found, txn->found + joins, (TRIMMED_AT + 1) * sizeof *txn->found);
    mark_decode(etcd_value(txn->found[TRIMMED_AT]), &log->trimmed);
    ticket->created = 0;
    for (size_t i = 0; i < txn->found[QUEUE_AT].count; i++)
        if (bytes_is(txn->found[QUEUE_AT].items[i].key, ticket->key))
            ticket->created = txn->found[QUEUE_AT].items[i].created;
    set_ticket(log, ticket);
    return true;
}

/* A watch that has only just begun may have missed the deletion, so another look comes first. */
static void await_departure(struct log *log, struct bytes key)
{
    struct etcd *etcd = log->cluster->etcd;
    if (log->watch.channel)
        etcd_watch_await(etcd, &log->watch, key, clock_steady_us() + LOOK_AGAIN_US);
    else if (!etcd_watch_open(etcd, &log->watch, log->queue_key))
        usleep(POLL_US);
    log->watch_used = clock_steady_us();
}

/* Nobody waits long for a gate with the turn in hand. */
static void wait_outside(struct wait *wait, struct task *task, int64_t deadline)
{
    struct log *log = wait->log;
    turn_end(log);
    wait->ticket = (struct ticket){0};
    if (follow(log->cluster, task, deadline) == PROGRESS_WHOLE)
        gate_hold(log, task, deadline);
}

/* One look at the queue, and what follows from it. Returns whether the turn has come. */
static bool step(struct wait *wait, struct task *task, int64_t deadline)
{
    struct log *log = wait->log;
    struct fetch fetch;
    struct etcd_txn txn;
    if (!look(wait, task, &fetch, &txn) || !wait->ticket.created)
        return false;
    const struct etcd_item *ahead =
        survey(wait, task, txn.found[QUEUE_AT], txn.found[OTHER_QUEUE_AT]);
    if (task_failed(task))
        return false;
    int64_t soon = ahead ? 0 : clock_steady_us() + GATE_PATIENCE_US;
    enum progress progress = fetch_apply(log->cluster, task, &fetch, txn.found, soon);
    if (task_failed(task) || progress == PROGRESS_PARTIAL)
        return false;
    if (ahead) {
        await_departure(log, ahead->key);
        return false;
    }
    if (progress == PROGRESS_WHOLE && (log->gate = gate_enter(log, task, soon)) >= 0)
        return true;
    if (!task_failed(task))
        wait_outside(wait, task, deadline);
    return false;
}

bool turn_take(struct log *log, int64_t deadline)
{
    struct task *task = &log->task, *round = task_scratch(task);
    struct wait wait = {.log = log, .ticket = log->next, .sightings = buf_make(task)};
    log->next = (struct ticket){0};
    set_ticket(log, &wait.ticket);
    if (!round || !start_keeper(log))
        return false;
    if (*wait.ticket.behind)
        await_departure(log, bytes_of(wait.ticket.behind));
    for (; !step(&wait, round, deadline); task_rewind(round)) {
        if (task_failed(task))
            return false;
        if (clock_steady_us() >= deadline)
            return fail(task, ERR_TIMEOUT,
                        "Other writers took more than %" PRIu64 " s (the query_seconds limit)",
                        task->limits->query_seconds);
    }
    task_rewind(round);
    return true;
}

struct etcd_test turn_test(struct log *log, struct task *task)
{
    struct ticket ticket = get_ticket(log);
    /* A revision of 0 would hold for a key that is gone. */
    return (struct etcd_test){ETCD_CREATED,
                              task_format(task, "%s", *ticket.key ? ticket.key : "none"),
                              .revision = ticket.created ? ticket.created : -1};
}

void turn_prepare_next(struct log *log, struct etcd_op *ops)
{
    log->next = new_ticket(log);
    ops[0] = put_ticket(log, &log->next);
    ops[1] = (struct etcd_op){ETCD_GET_KEYS, .key = log->queue_key};
}

void turn_note_next(struct log *log, struct etcd_list queue)
{
    struct ticket *next = &log->next;
    const struct etcd_item *last_other = NULL;
    for (size_t i = 0; i < queue.count; i++) {
        if (bytes_is(queue.items[i].key, next->key))
            next->created = queue.items[i].created;
        else if (!last_other || queue.items[i].created > last_other->created)
            last_other = &queue.items[i];
    }
    if (last_other)
        snprintf(next->behind, sizeof next->behind, "%.*s", SHOW(last_other->key));
}

void turn_forget(struct log *log)
{
    set_ticket(log, &(struct ticket){0});
}

void turn_end(struct log *log)
{
    if (log->gate >= 0)
        close(log->gate);
    log->gate = -1;
    struct ticket ticket = get_ticket(log);
    if (!*ticket.key)
        return;
    turn_forget(log);
    etcd_run_quietly(log->cluster->etcd,
                     (struct etcd_txn){.then = {{ETCD_DELETE, .key = ticket.key}}});
}
