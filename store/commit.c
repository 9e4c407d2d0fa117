/* A sync costs the same for one change as for a hundred. So writers queue up, and whichever finds
 * no leader becomes one: it takes the write lock, runs every queued job in a nested transaction of
 * its own, and commits once. LMDB ties the lock to a thread, hence the leader does all the work. */
#include "store/commit.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <time.h>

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
};

struct commit_queue *commit_queue_new(struct task *task)
{
    struct commit_queue *queue = NEW(task, struct commit_queue);
    if (queue)
        *queue = (struct commit_queue){.mutex = PTHREAD_MUTEX_INITIALIZER, .end = &queue->first};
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

static bool withdraw(struct commit_queue *queue, const struct job *job)
{
    struct job **link = &queue->first;
    while (*link && *link != job)
        link = &(*link)->next;
    if (!*link)
        return false;
    if (!(*link = job->next))
        queue->end = link;
    return true;
}

/* Until the job is done or it has to lead. False if it was not even begun in time: an import may
 * hold the write lock for long, and each job that waits holds a thread. */
static bool await_turn(struct commit_queue *queue, struct job *job, uint64_t seconds)
{
    struct timespec stop;
    clock_gettime(CLOCK_MONOTONIC, &stop);
    stop.tv_sec += (time_t)seconds;
    for (bool late = false; !job->done && queue->has_leader;) {
        if (!late)
            late = pthread_cond_timedwait(&job->wake, &queue->mutex, &stop) == ETIMEDOUT;
        else if (withdraw(queue, job))
            return false;
        else
            pthread_cond_wait(&job->wake, &queue->mutex);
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
    uint64_t seconds = task->limits->query_seconds;
    init_steady_condition(&job.wake);

    pthread_mutex_lock(&queue->mutex);
    *queue->end = &job;
    queue->end = &job.next;
    if (!await_turn(queue, &job, seconds)) {
        task_report(task, ERR_TIMEOUT,
                    "Nothing was written: other writers took more than %" PRIu64
                    " s (the query_seconds limit)",
                    seconds);
    } else if (!job.done) {
        queue->has_leader = true;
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
