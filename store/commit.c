/* A sync costs the same for one change as for a hundred. So writers queue up, and whichever finds
 * no leader becomes one: it takes the write lock, runs every queued job in a nested transaction of
 * its own, and commits once. LMDB ties the lock to a thread, hence the leader does all the work. */
#include "store/commit.h"

#include <pthread.h>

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

bool store_write(struct store *store, struct task *task, bool (*work)(struct txn *, void *),
                 void *argument)
{
    struct commit_queue *queue = store->queue;
    struct job job = {task, work, argument, .wake = PTHREAD_COND_INITIALIZER};

    pthread_mutex_lock(&queue->mutex);
    *queue->end = &job;
    queue->end = &job.next;
    while (!job.done && queue->has_leader)
        pthread_cond_wait(&job.wake, &queue->mutex);

    if (!job.done) {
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
