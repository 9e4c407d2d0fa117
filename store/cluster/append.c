/* An entry is appended by one transaction of etcd, which tests that the head is still this copy's
 * mark and that the turn is still held. It also gives the turn up. */
#include "store/cluster/append.h"

#include "core/base/clock.h"
#include "store/cluster/turn.h"
#include "store/cluster/window.h"
#include "store/log/entry.h"

enum { NEXT_TURN_AT = 3 };

struct attempt {
    struct log *log;
    struct task *task, *scratch;
    struct mark previous;
    char stored_previous[MARK_SIZE];
    struct etcd_test tests[ETCD_MOST_TESTS];
    struct entry entry;
};

static void end(struct commit_log *hook)
{
    struct log *log = (struct log *)hook;
    task_rewind(&log->task);
    turn_end(log);
    pthread_mutex_unlock(&log->writer);
}

static bool fail_unwritten(struct log *log, struct task *task)
{
    if (error_cause(&log->error) != ERR_UNKNOWN_OUTCOME)
        task_locate_error(&log->task, "Nothing was written");
    return fail_like(task, &log->error);
}

static struct recorder *begin(struct commit_log *hook, struct task *task)
{
    struct log *log = (struct log *)hook;
    struct shared *shared = log->cluster->shared;
    int64_t start = clock_steady_us();
    pthread_mutex_lock(&log->writer);
    task_forget_error(&log->task);
    log->task.limits = task->limits;
    log->needs_both_turns = false;
    bool has_turn = turn_take(log, start + (int64_t)task->limits->query_seconds * 1000000);
    shared->counts[COUNT_TURNS] += has_turn;
    shared->counts[COUNT_TURN_WAIT_US] += (uint64_t)(clock_steady_us() - start);
    struct recorder *recorder = has_turn ? recorder_new(&log->task, log->cluster->dir) : NULL;
    if (!recorder) {
        fail_unwritten(log, task);
        end(hook);
    }
    return recorder;
}

static bool fail_lost(struct task *task)
{
    return fail(task, ERR_UNAVAILABLE,
                "This host was silent for too long, and has lost its turn to write; try again");
}

static bool check_room(const struct attempt *attempt, const struct mark *mark)
{
    const struct log *log = attempt->log;
    uint64_t most = log->cluster->settings->cluster.log_size;
    if (mark->size - attempt->previous.size > most)
        return fail(
            attempt->task, ERR_STORAGE_FULL,
            "The changes take more than %" PRIu64 " bytes in the log (the log_size setting)", most);
    return mark->size - log->trimmed.size <= most ||
           fail(attempt->task, ERR_STORAGE_FULL,
                "The log of %s/ is full (the log_size setting). It is trimmed once two hosts have "
                "applied it, and entityctl cluster status shows which have not",
                log->name);
}

static bool put_part(void *context, const struct entry *entry, struct bytes part)
{
    const struct attempt *attempt = context;
    struct task *task = attempt->scratch;
    task_rewind(task);
    struct etcd_txn txn = {
        .then = {{ETCD_PUT, .key = part_key(task, attempt->log, entry->mark.position, entry->parts),
                  .value = part}},
        .insists = true};
    memcpy(txn.tests, attempt->tests, sizeof txn.tests);
    return check_room(attempt, &entry->mark) && etcd_run(attempt->log->cluster->etcd, task, &txn) &&
           (txn.succeeded || fail_lost(task));
}

/* Otherwise they would stay until their position is trimmed. */
static void drop_parts(const struct attempt *attempt)
{
    uint64_t position = attempt->entry.mark.position;
    struct etcd_txn txn = {
        .then = {{ETCD_DELETE, .key = part_key(attempt->scratch, attempt->log, position, 0),
                  .end = part_key(attempt->scratch, attempt->log, position + 1, 0)}}};
    memcpy(txn.tests, attempt->tests, sizeof txn.tests);
    etcd_run_quietly(attempt->log->cluster->etcd, txn);
}

enum outcome { APPENDED, NOT_APPENDED, UNKNOWN };

/* From the entry at our position and the head, as they were once no try could land any more. */
static enum outcome judge(const struct attempt *attempt, struct bytes ours,
                          const struct etcd_list *found)
{
    if (found[0].count)
        return bytes_equal(etcd_value(found[0]), ours) ? APPENDED : NOT_APPENDED;
    return bytes_equal(etcd_value(found[1]), attempt->tests[0].value) ? NOT_APPENDED : UNKNOWN;
}

/* A try that has not been answered may still land, until the turn's key is gone. So a plain read
 * would prove nothing. Even a refusal for the quota may have been carried out. */
static enum outcome inquire(const struct attempt *attempt, const struct etcd_txn *sent)
{
    struct error error;
    struct task task;
    task_init(&task, &error, NULL);
    struct etcd_txn txn = {0};
    memcpy(txn.then, sent->otherwise, sizeof txn.then);
    enum outcome outcome = etcd_run(attempt->log->cluster->etcd, &task, &txn)
                               ? judge(attempt, sent->then[0].value, txn.found)
                               : UNKNOWN;
    task_end(&task);
    return outcome;
}

static bool publish(struct attempt *attempt, bool is_followed)
{
    struct log *log = attempt->log;
    struct task *task = attempt->task;
    char head[MARK_SIZE];
    const char *key = entry_key(task, log, attempt->entry.mark.position);
    const struct etcd_op give_up_turn = {ETCD_DELETE, .key = attempt->tests[1].key};
    struct etcd_txn txn = {
        .then = {{ETCD_PUT, .key = key, .value = entry_encode(task, &attempt->entry)},
                 {ETCD_PUT, .key = log->head_key, .value = mark_encode(head, &attempt->entry.mark)},
                 give_up_turn},
        .otherwise = {{ETCD_GET, .key = key}, {ETCD_GET, .key = log->head_key}, give_up_turn},
        .insists = true};
    memcpy(txn.tests, attempt->tests, sizeof txn.tests);
    if (is_followed)
        turn_prepare_next(log, txn.then + NEXT_TURN_AT);

    bool is_answered = etcd_run(log->cluster->etcd, task, &txn);
    turn_note_next(log, txn.found[NEXT_TURN_AT + 1]);
    enum outcome outcome = is_answered && txn.succeeded ? APPENDED
                           : !txn.may_have_run          ? NOT_APPENDED
                           : is_answered ? judge(attempt, txn.then[0].value, txn.found)
                                         : inquire(attempt, &txn);
    if (is_answered || txn.may_have_run)
        turn_forget(log);
    if (outcome == NOT_APPENDED)
        return !task_failed(task) && fail_lost(task);
    task_forget_error(task);
    log->cluster->shared->counts[COUNT_UNKNOWN_OUTCOMES] += outcome == UNKNOWN;
    return outcome == APPENDED ||
           fail(task, ERR_UNKNOWN_OUTCOME,
                "The write may or may not have been carried out: it was sent to etcd, which has "
                "not told what became of it");
}

static void note_append(struct cluster *cluster, uint32_t window_ms)
{
    int64_t end = clock_steady_us() + (int64_t)window_ms * 1000, known = cluster->settled;
    while (window_ms && known < end &&
           !atomic_compare_exchange_weak(&cluster->settled, &known, end))
        ;
}

static bool append(struct commit_log *hook, struct txn *txn, const struct recorder *recorder)
{
    struct log *log = (struct log *)hook;
    struct task *task = &log->task;
    struct attempt attempt = {.log = log, .task = task, .scratch = task_scratch(task)};
    struct window window = window_get(txn);
    mark_get(txn, &attempt.previous);
    attempt.tests[0] =
        (struct etcd_test){ETCD_VALUE, log->head_key,
                           .value = mark_encode(attempt.stored_previous, &attempt.previous)};
    attempt.tests[1] = turn_test(log, task);
    if (log->needs_both_turns)
        attempt.tests[2] = turn_test(&log->cluster->logs[ENV_DATA], task);

    const struct shelf shelf = {.put = put_part, .context = &attempt};
    bool is_ready =
        !task_failed(task) && !txn->failed &&
        entry_make(task, &attempt.previous, recorder, clock_wall_ms(), &shelf, &attempt.entry) &&
        check_room(&attempt, &attempt.entry.mark) && mark_put(txn, &attempt.entry.mark);
    if (!is_ready && attempt.entry.parts)
        drop_parts(&attempt);
    if (!is_ready || !publish(&attempt, txn->is_followed))
        return fail_unwritten(log, txn->task);
    note_append(log->cluster, window.write_ms);
    return true;
}

const struct commit_log append_hook = {.begin = begin, .append = append, .end = end};
