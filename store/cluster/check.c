/* The check before a read. It counts only if it was sent after the read arrived, so those who
 * arrive while one is under way share the next, which the first of them runs. */
#include "core/base/clock.h"
#include "core/base/thread.h"
#include "store/cluster/cluster.h"
#include "store/cluster/follow.h"
#include "store/cluster/publication.h"
#include "store/cluster/window.h"

/* Once a check has failed, requests do not pile up behind the next. */
enum { PATIENCE_AFTER_FAILURE_US = 250000 };

static int64_t patience(const struct cluster *cluster)
{
    return (int64_t)cluster->settings->limits.query_seconds * 1000000;
}

/* In a task of its own, since it works for all. Returns the read window that it has found. */
static int64_t catch_up(struct cluster *cluster, struct error *error, int64_t deadline)
{
    struct task task;
    task_init(&task, error, &cluster->settings->limits);
    struct txn *txn = follow(cluster, &task, deadline) == PROGRESS_WHOLE
                          ? txn_begin_read(&task, cluster->logs[ENV_DATA].env)
                          : NULL;
    int64_t window_us = txn ? (int64_t)window_get(txn).read_ms * 1000 : 0;
    if (txn)
        cluster->edition = publication_edition(txn);
    if (task_failed(&task) && error_cause(error) != ERR_UNAVAILABLE) {
        task_locate_error(&task, "This host cannot follow the cluster");
        error->items[0].code = ERR_UNAVAILABLE;
    }
    task_end(&task);
    return window_us;
}

/* A longer window counts only for checks that are sent after it is known. Clocks may run a little
 * apart. */
static void note_pass(struct checks *checks, int64_t sent, int64_t window_us)
{
    checks->passed = sent;
    checks->good_until = sent + MIN(window_us, checks->window_us) * 99 / 100;
    checks->window_us = window_us;
}

/* Call it with the mutex. Returns whether the check has passed. */
static bool run_check(struct cluster *cluster)
{
    struct checks *checks = &cluster->checks;
    struct error error;
    int64_t sent = clock_steady_us();
    checks->is_under_way = true;
    pthread_mutex_unlock(&checks->mutex);
    cluster->shared->counts[COUNT_CHECKS]++;
    int64_t window_us = catch_up(cluster, &error, sent + patience(cluster));

    pthread_mutex_lock(&checks->mutex);
    checks->is_under_way = false;
    if (error.count) {
        checks->failed = sent;
        checks->error = error;
    } else {
        note_pass(checks, sent, window_us);
    }
    pthread_cond_broadcast(&checks->ended);
    return !error.count;
}

/* Call it with the mutex. */
static bool await_check(struct cluster *cluster, struct task *task, int64_t arrival)
{
    struct checks *checks = &cluster->checks;
    while (checks->passed <= arrival && checks->good_until <= arrival) {
        bool has_failed = checks->failed > checks->passed;
        int64_t deadline = arrival + (has_failed ? PATIENCE_AFTER_FAILURE_US : patience(cluster));
        if (has_failed && (checks->failed > arrival || clock_steady_us() >= deadline))
            return fail_like(task, &checks->error);
        if (!checks->is_under_way)
            return run_check(cluster) || fail_like(task, &checks->error);
        if (clock_steady_us() >= deadline)
            return fail(task, ERR_UNAVAILABLE, "This host has not yet caught up with the cluster");
        thread_wait_until(&checks->ended, &checks->mutex, deadline);
    }
    return true;
}

bool cluster_check(struct cluster *cluster, struct task *task)
{
    struct checks *checks = &cluster->checks;
    int64_t arrival = clock_steady_us();
    if (arrival < checks->good_until)
        return true;
    thread_will_wait();
    pthread_mutex_lock(&checks->mutex);
    bool has_passed = await_check(cluster, task, arrival);
    pthread_mutex_unlock(&checks->mutex);
    cluster->shared->counts[COUNT_CHECK_WAIT_US] += (uint64_t)(clock_steady_us() - arrival);
    return has_passed;
}
