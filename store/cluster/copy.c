/* The errand's value is a random id, and once it is claimed the giver's name after that. Each step
 * of either side tests it, so one that was given up can do no more. */
#include "store/cluster/copy.h"

#include <unistd.h>

#include "core/base/clock.h"
#include "store/cluster/follow.h"
#include "store/cluster/gate.h"
#include "store/log/pieces.h"

enum { MOST_IN_FLIGHT = 64, TAKEN_AT_ONCE = 8, PATIENCE_US = 10000000, POLL_US = 10000 };

struct transfer {
    struct cluster *cluster;
    struct task *task; /* for one call */
    const char *errand_key, *pieces_key;
    struct bytes errand; /* as far as it is known */
    uint64_t next;       /* piece */
};

static struct transfer begin(struct cluster *cluster, struct task *task, struct bytes taker)
{
    return (struct transfer){.cluster = cluster,
                             .task = task_scratch(task),
                             .errand_key = task_format(task, COPY_ERRANDS "%.*s", SHOW(taker)),
                             .pieces_key = task_format(task, COPIES "%.*s/", SHOW(taker))};
}

static const char *piece_key(const struct transfer *transfer, uint64_t number)
{
    return task_format(transfer->task, "%s%016" PRIx64, transfer->pieces_key, number);
}

static void withdraw(const struct transfer *transfer)
{
    struct etcd_txn txn = {.tests = {{ETCD_VALUE, transfer->errand_key, .value = transfer->errand}},
                           .then = {{ETCD_DELETE, .key = transfer->errand_key},
                                    {ETCD_DELETE, .key = transfer->pieces_key}}};
    etcd_run_quietly(transfer->cluster->etcd, txn);
}

/* Runs the operations of `txn` if the errand still stands. */
static bool step(const struct transfer *transfer, struct etcd_txn *txn)
{
    txn->tests[0] = (struct etcd_test){ETCD_VALUE, transfer->errand_key, .value = transfer->errand};
    txn->insists = true;
    return etcd_run(transfer->cluster->etcd, transfer->task, txn) &&
           (txn->succeeded || fail(transfer->task, ERR_UNAVAILABLE, "The other host has given up"));
}

static bool nap(const struct transfer *transfer, int64_t since, const char *complaint)
{
    usleep(POLL_US);
    return clock_steady_us() - since < PATIENCE_US ||
           fail(transfer->task, ERR_UNAVAILABLE, "%s", complaint);
}

static bool send_piece(void *context, struct bytes piece)
{
    struct transfer *transfer = context;
    const struct etcd_op in_flight = {ETCD_GET_KEYS, .key = transfer->pieces_key};
    task_rewind(transfer->task);
    struct etcd_txn txn = {
        .then = {in_flight,
                 {ETCD_PUT, .key = piece_key(transfer, transfer->next++), .value = piece}}};
    for (int64_t since = clock_steady_us(); step(transfer, &txn);) {
        if (txn.found[0].count < MOST_IN_FLIGHT)
            return true;
        if (!nap(transfer, since, "The other host takes nothing more"))
            break;
        task_rewind(transfer->task);
        txn = (struct etcd_txn){.then = {in_flight}};
    }
    return false;
}

static bool send_env(struct transfer *transfer, struct txn *txn, enum env_kind kind)
{
    struct packer *packer = packer_new(txn->task, 0, send_piece, transfer);
    for (enum table table = 0; packer && table < TABLE_COUNT; table++)
        if (table_env(table) == kind && !patch_table(txn, table, packer_take, packer))
            return false;
    txn_abort(txn);
    struct bytes last = packer ? packer_finish(packer) : NO_BYTES;
    return last.ptr && send_piece(transfer, last);
}

bool copy_is_wanted(const struct etcd_item *errand)
{
    return bytes_starts(errand->key, BYTES(COPY_ERRANDS)) &&
           errand->value.len == sizeof(struct uuid);
}

static bool claim(struct transfer *transfer, struct task *task, struct bytes unclaimed)
{
    struct buf claimed = buf_make(task);
    buf_put(&claimed, unclaimed);
    buf_puts(&claimed, transfer->cluster->settings->cluster.host_name);
    transfer->errand = buf_bytes(&claimed);
    struct etcd_txn txn = {
        .tests = {{ETCD_VALUE, transfer->errand_key, .value = unclaimed}},
        .then = {{ETCD_PUT, .key = transfer->errand_key, .value = transfer->errand}},
        .otherwise = {{ETCD_GET, .key = transfer->errand_key}}};
    return etcd_run(transfer->cluster->etcd, task, &txn) &&
           (txn.succeeded || bytes_equal(etcd_value(txn.found[0]), transfer->errand));
}

bool copy_give(struct cluster *cluster, struct task *task, const struct etcd_item *errand)
{
    struct transfer transfer = begin(cluster, task, bytes_from(errand->key, strlen(COPY_ERRANDS)));
    /* After this check, the copy is no older than anything that the taker has had. */
    if (task_failed(task) ||
        follow(cluster, task, clock_steady_us() + PATIENCE_US) != PROGRESS_WHOLE ||
        !claim(&transfer, task, errand->value))
        return false;
    struct txn *sets = txn_begin_read(task, cluster->logs[ENV_SETS].env);
    struct txn *data = sets ? txn_begin_read(task, cluster->logs[ENV_DATA].env) : NULL;
    bool is_sent =
        data && send_env(&transfer, data, ENV_DATA) && send_env(&transfer, sets, ENV_SETS);
    txn_abort(data);
    txn_abort(sets);
    if (!is_sent)
        withdraw(&transfer);
    return is_sent;
}

static bool await_giver(struct transfer *transfer, struct task *task)
{
    struct etcd *etcd = transfer->cluster->etcd;
    struct etcd_txn ask = {
        .then = {{ETCD_DELETE, .key = transfer->pieces_key},
                 {ETCD_PUT, .key = transfer->errand_key, .value = transfer->errand}}};
    if (!etcd_run(etcd, task, &ask))
        return false;
    for (int64_t since = clock_steady_us(), newest_piece = 0;; task_rewind(transfer->task)) {
        struct etcd_txn look = {
            .then = {{ETCD_GET, .key = transfer->errand_key}, {ETCD_GET_KEYS, .key = COPIES}}};
        if (!etcd_run(etcd, transfer->task, &look))
            return false;
        struct bytes errand = etcd_value(look.found[0]);
        if (!bytes_equal(errand, transfer->errand))
            return bytes_starts(errand, transfer->errand)
                       ? (transfer->errand = task_keep(task, errand)).ptr != NULL
                       : fail(task, ERR_UNAVAILABLE, "The other host has given up");
        /* A host gives one copy at a time, so wait for as long as others' go on. */
        for (size_t i = 0; i < look.found[1].count; i++) {
            if (look.found[1].items[i].created > newest_piece) {
                newest_piece = look.found[1].items[i].created;
                since = clock_steady_us();
            }
        }
        if (!nap(transfer, since,
                 "No host has offered a copy. One must be running, as entityd or as entityctl "
                 "cluster follow"))
            return false;
    }
}

/* Deletes those that have been applied, and waits for more. */
static bool fetch_pieces(struct transfer *transfer, struct etcd_list *pieces)
{
    for (int64_t since = clock_steady_us(), tries = 0;; tries++) {
        task_rewind(transfer->task);
        const char *next = piece_key(transfer, transfer->next);
        struct etcd_txn txn = {
            .then = {
                {ETCD_GET, .key = next, .end = piece_key(transfer, transfer->next + TAKEN_AT_ONCE)},
                {tries ? ETCD_NO_OP : ETCD_DELETE, .key = transfer->pieces_key, .end = next}}};
        if (!step(transfer, &txn))
            return false;
        if ((*pieces = txn.found[0]).count)
            return true;
        if (!nap(transfer, since, "The other host sends nothing more"))
            return false;
    }
}

static bool take_env(struct transfer *transfer, struct task *task, const struct log *log)
{
    struct txn *txn = txn_begin_local(task, log->env);
    if (txn)
        txn_skip_archive(txn); /* the commits that it stands for are gone */
    struct unpacker *unpacker = txn ? unpacker_new(task, txn) : NULL;
    struct etcd_list pieces = {0};
    bool ok = unpacker != NULL;
    for (size_t i = 0; ok && !unpacker_is_done(unpacker); i++, transfer->next++) {
        if (i == pieces.count) {
            ok = fetch_pieces(transfer, &pieces);
            i = 0;
        }
        ok = ok && unpacker_take(unpacker, pieces.items[i].value);
    }
    return ok && txn_seal(txn, NULL) && txn_commit(txn);
}

static bool take(struct cluster *cluster, struct task *task)
{
    struct transfer transfer = begin(cluster, task, bytes_of(cluster->settings->cluster.host_name));
    struct uuid id = uuid_random();
    transfer.errand = uuid_bytes(&id);
    EACH_LOG (cluster)
        if (task_failed(task) || !gate_hold(log, task, clock_steady_us() + PATIENCE_US))
            return false;
    bool is_taken = await_giver(&transfer, task) &&
                    take_env(&transfer, task, &cluster->logs[ENV_DATA]) &&
                    take_env(&transfer, task, &cluster->logs[ENV_SETS]);
    withdraw(&transfer);
    cluster->shared->counts[COUNT_COPIES] += is_taken;
    return is_taken;
}

bool copy_take(struct cluster *cluster, struct task *task)
{
    struct task scratch;
    task_init_scratch(&scratch, task);
    bool is_taken = take(cluster, &scratch);
    task_end(&scratch);
    return is_taken;
}
