/* A sync costs the same for one change as for a hundred. So writers queue up, and whichever finds
 * no leader becomes one: it takes the write lock, runs every queued job in a nested transaction of
 * its own, and commits once. LMDB ties the lock to a thread, hence the leader does all the work. */
#include "store/commit.h"

#include <inttypes.h>
#include <pthread.h>

#include "core/base/clock.h"

enum { HELD_UP_US = 2000000, LOOK_AGAIN_US = 100000 };

struct job {
    struct task *task;
    bool (*work)(struct txn *, void *);
    void *argument;
    struct job *next;
    pthread_cond_t wake;
    bool kept, done;
};

struct commit_queue {
    pthread_mutex_t mutex;
    struct job *first, **end;
    bool has_leader;
    int64_t led_since;
    size_t most_held_up;
};

struct commit_queue *commit_queue_new(struct task *task, const struct settings *settings)
{
    struct commit_queue *queue = NEW(task, struct commit_queue);
    if (queue)
        *queue = (struct commit_queue){.mutex = PTHREAD_MUTEX_INITIALIZER,
                                       .end = &queue->first,
                                       .most_held_up =
                                           MAX(settings->threads, settings->max_threads) / 2};
    return queue;
}

static struct job *take_all(struct commit_queue *queue)
{
    pthread_mutex_lock(&queue->mutex);
    struct job *jobs = queue->first;
    queue->first = NULL;
    queue->end = &queue->first;
    pthread_mutex_unlock(&queue->mutex);
    return jobs;
}

static void run(struct job *job, struct txn *txn)
{
    job->kept = txn && job->work(txn, job->argument) && txn_commit(txn);
    txn_abort(txn);
}

static void run_together(struct job *jobs, struct txn *shared)
{
    for (struct job *job = jobs; job; job = job->next)
        run(job, txn_begin_nested(job->task, shared));
    txn_commit(shared);
}

static struct job *lead(struct store *store, const struct limits *limits)
{
    struct error error;
    struct task task;
    task_init(&task, &error, limits);

    /* Those who come while another process has the lock join this batch. */
    struct txn *txn = store_begin_write(store, &task);
    struct job *jobs = take_all(store->queue);
    if (txn && !jobs->next) {
        txn->task = jobs->task;
        run(jobs, txn);
    } else if (txn) {
        run_together(jobs, txn);
    }

    /* Even a job that kept nothing has seen writes that are now lost. */
    for (struct job *job = jobs; job && task_failed(&task); job = job->next) {
        *job->task->error = error;
        job->kept = false;
    }
    task_end(&task);
    return jobs;
}

static bool give_up(struct commit_queue *queue, struct job *job, int64_t since)
{
    size_t ahead = 0;
    struct job **link = &queue->first;
    for (; *link && *link != job; link = &(*link)->next)
        ahead++;
    if (!*link)
        return false; /* it has been begun */

    int64_t now = clock_steady_us();
    uint64_t seconds = job->task->limits->query_seconds;
    if (now - since >= (int64_t)seconds * 1000000)
        task_report(job->task, ERR_TIMEOUT,
                    "Nothing was written: other writers took more than %" PRIu64
                    " s (the query_seconds limit)",
                    seconds);
    else if (ahead >= queue->most_held_up && now - queue->led_since >= HELD_UP_US)
        task_report(job->task, ERR_BUSY,
                    "Nothing was written: too many writes wait behind a long one (half of the "
                    "max_threads setting); try again shortly");
    else
        return false;

    if (!(*link = job->next))
        queue->end = link;
    return true;
}

/* Until the job is done or it has to lead. An import may hold the write lock for long, and each job
 * that waits holds a thread, which reads need too. */
static bool await_turn(struct commit_queue *queue, struct job *job)
{
    int64_t since = clock_steady_us();
    while (!job->done && queue->has_leader) {
        if (give_up(queue, job, since))
            return false;
        int64_t until = clock_steady_us() + LOOK_AGAIN_US;
        pthread_cond_timedwait(&job->wake, &queue->mutex,
                               &(struct timespec){until / 1000000, until % 1000000 * 1000});
    }
    return true;
}

static void init_steady_condition(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

bool store_write(struct store *store, struct task *task, bool (*work)(struct txn *, void *),
                 void *argument)
{
    struct commit_queue *queue = store->queue;
    struct job job = {task, work, argument, .next = NULL};
    init_steady_condition(&job.wake);

    pthread_mutex_lock(&queue->mutex);
    *queue->end = &job;
    queue->end = &job.next;
    if (await_turn(queue, &job) && !job.done) {
        queue->has_leader = true;
        queue->led_since = clock_steady_us();
        pthread_mutex_unlock(&queue->mutex);
        struct job *finished = lead(store, task->limits);
        pthread_mutex_lock(&queue->mutex);
        queue->has_leader = false;
        if (queue->first)
            pthread_cond_signal(&queue->first->wake);
        for (; finished; finished = finished->next) {
            finished->done = true;
            pthread_cond_signal(&finished->wake);
        }
    }
    pthread_mutex_unlock(&queue->mutex);
    pthread_cond_destroy(&job.wake);
    return job.kept; // NOLINT(clang-analyzer-core.StackAddressEscape): the leader unlinked it
}
