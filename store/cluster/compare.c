/*   errand  id | the two marks
 *   digest  id, once the snapshot has begun; then id | a hash u64 of each table */
#include "store/cluster/compare.h"

#include <unistd.h>

#include "core/base/clock.h"
#include "store/cluster/copy.h"
#include "store/cluster/follow.h"
#include "store/cluster/gate.h"
#include "store/cluster/hosts.h"
#include "store/kv/hash.h"

#define ERRAND ERRANDS "compare"

enum {
    ID_SIZE = sizeof(struct uuid),
    ERRAND_SIZE = ID_SIZE + ENV_KINDS * MARK_SIZE,
    DIGEST_SIZE = ID_SIZE + TABLE_COUNT * sizeof(uint64_t),
    SNAPSHOT_PATIENCE_US = 3000000,
    DIGEST_PATIENCE_US = 30000000, /* beyond ten times this host's own time */
    FIRST_REPORT_US = 700000,
    POLL_US = 10000,
};

/* Writes their marks after the id in `errand`. */
static bool begin_snapshots(struct cluster *cluster, struct task *task, struct txn **txns,
                            char *errand)
{
    EACH_LOG (cluster) {
        struct mark mark;
        if (!(txns[log->kind] = txn_begin_read(task, log->env)))
            return false;
        mark_get(txns[log->kind], &mark);
        mark_encode(errand + ID_SIZE + log->kind * MARK_SIZE, &mark);
    }
    return !task_failed(task);
}

static bool hash_tables(const struct cluster *cluster, struct txn **txns, uint64_t *hashes)
{
    for (enum table table = 0; table < TABLE_COUNT; table++) {
        struct cursor *cursor = cursor_open(txns[table_env(table)], table);
        hashes[table] = 0;
        for (bool more = cursor_seek(cursor, NO_BYTES); more && !cluster->is_closing;
             more = cursor_next(cursor))
            hashes[table] = hash_of(cursor->value, hash_of(cursor->key, hashes[table]));
    }
    txn_abort(txns[ENV_DATA]);
    txn_abort(txns[ENV_SETS]);
    return !task_failed(txns[ENV_DATA]->task) && !cluster->is_closing;
}

static bool answer(struct cluster *cluster, struct task *task, struct bytes errand)
{
    char own[ERRAND_SIZE], digest[DIGEST_SIZE];
    struct txn *txns[ENV_KINDS];
    uint64_t hashes[TABLE_COUNT];
    memcpy(own, errand.ptr, ID_SIZE);
    memcpy(digest, errand.ptr, ID_SIZE);
    struct etcd_op put = {
        ETCD_PUT, .key = task_format(task, DIGESTS "%s", cluster->settings->cluster.host_name),
        .value = {digest, ID_SIZE}};
    if (follow(cluster, task, clock_steady_us() + SNAPSHOT_PATIENCE_US) != PROGRESS_WHOLE ||
        !begin_snapshots(cluster, task, txns, own) || memcmp(own, errand.ptr, sizeof own) != 0 ||
        !etcd_do(cluster->etcd, task, put, NULL) || !hash_tables(cluster, txns, hashes))
        return !task_failed(task);
    for (size_t i = 0; i < TABLE_COUNT; i++)
        store_le64(digest + ID_SIZE + i * sizeof *hashes, hashes[i]);
    put.value.len = sizeof digest;
    return etcd_do(cluster->etcd, task, put, NULL);
}

/* The objection is kept in the seal, so it outlasts a restart. */
static bool stop_serving(struct cluster *cluster, struct task *task, const struct etcd_item *errand)
{
    const struct log *log = &cluster->logs[ENV_DATA];
    const char *reason = task_copy(task, errand->value), *key = task_copy(task, errand->key);
    struct txn *txn = reason && gate_hold(log, task, clock_steady_us() + SNAPSHOT_PATIENCE_US)
                          ? txn_begin_local(task, log->env)
                          : NULL;
    return txn && txn_seal(txn, reason) && txn_commit(txn) &&
           etcd_do(cluster->etcd, task, (struct etcd_op){ETCD_DELETE, .key = key}, NULL);
}

bool compare_run_errand(struct cluster *cluster, struct task *task, const struct etcd_item *errand,
                        int64_t *answered)
{
    if (bytes_starts(errand->key, BYTES(STOP_ERRANDS)) &&
        bytes_is(bytes_from(errand->key, strlen(STOP_ERRANDS)),
                 cluster->settings->cluster.host_name))
        return stop_serving(cluster, task, errand);
    if (!bytes_is(errand->key, ERRAND) || errand->value.len != ERRAND_SIZE ||
        errand->changed == *answered)
        return true;
    *answered = errand->changed;
    return answer(cluster, task, errand->value);
}

struct inquiry {
    struct cluster *cluster;
    struct task *task;
    struct comparison *comparison;
    char errand[ERRAND_SIZE];
    bool *is_awaited; /* for each digest */
};

/* One that has only just been started gets the time for its first report. */
static bool get_settled_hosts(struct cluster *cluster, struct task *task, struct hosts *hosts)
{
    if (!hosts_get(cluster, task, hosts))
        return false;
    for (size_t i = 0; i < hosts->count; i++) {
        if (hosts->items[i].state == HOST_RESTING) {
            usleep(FIRST_REPORT_US);
            return hosts_get(cluster, task, hosts);
        }
    }
    return true;
}

static bool list_hosts(struct inquiry *inquiry)
{
    struct comparison *comparison = inquiry->comparison;
    const char *own = inquiry->cluster->settings->cluster.host_name;
    struct hosts hosts;
    if (!get_settled_hosts(inquiry->cluster, inquiry->task, &hosts) ||
        !(comparison->digests = NEW_ARRAY(inquiry->task, struct digest, hosts.count + 1)) ||
        !(inquiry->is_awaited = NEW_ARRAY(inquiry->task, bool, hosts.count + 1)))
        return false;
    comparison->digests[0] = (struct digest){.host = bytes_of(own), .is_known = true};
    comparison->count = 1;
    for (size_t i = 0; i < hosts.count; i++) {
        if (!bytes_is(hosts.items[i].name, own)) {
            inquiry->is_awaited[comparison->count] = host_is_serving(&hosts.items[i]);
            comparison->digests[comparison->count++].host = hosts.items[i].name;
        }
    }
    return true;
}

/* Returns how much of its answer to this errand the host has given. */
static size_t read_answer(const struct inquiry *inquiry, struct etcd_list answers,
                          struct digest *digest)
{
    for (const struct etcd_item *item = answers.items; item < answers.items + answers.count;
         item++) {
        if (!bytes_equal(bytes_from(item->key, strlen(DIGESTS)), digest->host) ||
            !bytes_starts(item->value, (struct bytes){inquiry->errand, ID_SIZE}))
            continue;
        digest->is_known = item->value.len == DIGEST_SIZE;
        for (size_t i = 0; digest->is_known && i < TABLE_COUNT; i++)
            digest->tables[i] = load_le64(item->value.ptr + ID_SIZE + i * sizeof(uint64_t));
        return item->value.len;
    }
    return 0;
}

/* Until each host that is awaited has given `size` bytes. Those that have not are awaited no more.
 */
static bool await_answers(struct inquiry *inquiry, size_t size, int64_t patience)
{
    struct task *task = task_scratch(inquiry->task);
    int64_t deadline = clock_steady_us() + patience;
    for (bool waits = true; task && waits; task_rewind(task)) {
        struct etcd_list answers;
        usleep(POLL_US);
        bool is_late = clock_steady_us() >= deadline;
        if (!etcd_do(inquiry->cluster->etcd, task, (struct etcd_op){ETCD_GET, .key = DIGESTS},
                     &answers))
            return false;
        waits = false;
        for (size_t i = 1; i < inquiry->comparison->count; i++) {
            bool has_answered =
                read_answer(inquiry, answers, &inquiry->comparison->digests[i]) >= size;
            inquiry->is_awaited[i] = has_answered || (inquiry->is_awaited[i] && !is_late);
            waits |= inquiry->is_awaited[i] && !has_answered;
        }
    }
    return task != NULL;
}

static bool have_all_begin(struct inquiry *inquiry, struct txn **txns)
{
    struct cluster *cluster = inquiry->cluster;
    struct task *task = inquiry->task;
    struct uuid id = uuid_random();
    memcpy(inquiry->errand, &id, sizeof id);
    struct etcd_op errand = {ETCD_PUT, .key = ERRAND, .value = {inquiry->errand, ERRAND_SIZE}};
    struct txn *data = txn_begin_write(task, cluster->logs[ENV_DATA].env);
    struct txn *sets = data ? txn_begin_write(task, cluster->logs[ENV_SETS].env) : NULL;
    bool ok = sets && begin_snapshots(cluster, task, txns, inquiry->errand) &&
              etcd_do(cluster->etcd, task, errand, NULL) &&
              await_answers(inquiry, ID_SIZE, SNAPSHOT_PATIENCE_US) &&
              etcd_do(cluster->etcd, task, (struct etcd_op){ETCD_DELETE, .key = ERRAND}, NULL);
    txn_abort(sets);
    txn_abort(data);
    return ok;
}

static size_t count_like(const struct comparison *comparison, const struct digest *digest)
{
    size_t count = 0;
    for (size_t i = 0; i < comparison->count; i++)
        count += comparison->digests[i].is_known &&
                 memcmp(comparison->digests[i].tables, digest->tables, sizeof digest->tables) == 0;
    return count;
}

static bool order_stop(struct cluster *cluster, struct task *task, struct bytes host,
                       const char *reason)
{
    struct etcd_op stop = {ETCD_PUT, .key = task_format(task, STOP_ERRANDS "%.*s", SHOW(host)),
                           .value = bytes_of(reason)};
    return etcd_do(cluster->etcd, task, stop, NULL);
}

static bool stop_the_outvoted(struct cluster *cluster, struct task *task,
                              struct comparison *comparison)
{
    size_t most = 0;
    for (size_t i = 0; i < comparison->count; i++)
        most = MAX(most, count_like(comparison, &comparison->digests[i]));
    comparison->has_majority = 2 * most > comparison->count;
    for (size_t i = 0; i < comparison->count && comparison->has_majority; i++) {
        struct digest *digest = &comparison->digests[i];
        digest->is_outvoted = digest->is_known && count_like(comparison, digest) < most;
        if (digest->is_outvoted &&
            !order_stop(cluster, task, digest->host,
                        "a comparison has found that this host differs from most others"))
            return false;
    }
    return true;
}

bool compare_copies(struct cluster *cluster, struct task *task, struct comparison *comparison)
{
    struct inquiry inquiry = {.cluster = cluster, .task = task, .comparison = comparison};
    struct txn *txns[ENV_KINDS];
    if (!list_hosts(&inquiry) || !have_all_begin(&inquiry, txns))
        return false;
    for (size_t i = 0; i < ENV_KINDS; i++) {
        struct mark mark;
        mark_get(txns[i], &mark);
        comparison->positions[i] = mark.position;
    }
    int64_t start = clock_steady_us();
    return hash_tables(cluster, txns, comparison->digests[0].tables) &&
           await_answers(&inquiry, DIGEST_SIZE,
                         DIGEST_PATIENCE_US + 10 * (clock_steady_us() - start)) &&
           stop_the_outvoted(cluster, task, comparison);
}

bool compare_settle_doubt(struct cluster *cluster, struct task *task)
{
    struct comparison comparison;
    if (!compare_copies(cluster, task, &comparison))
        return false;
    for (size_t i = 0; i < comparison.count && !comparison.has_majority; i++)
        if (!comparison.digests[i].is_known)
            return false;
    return comparison.has_majority ||
           order_stop(
               cluster, task, comparison.digests[0].host,
               "it differs from another host, and there is no majority to tell which is "
               "right. Run entityctl verify on each first, since the damaged one may be the other");
}
