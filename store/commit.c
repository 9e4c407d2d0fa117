/* A sync costs the same for one change as for a hundred. So writers queue up, and one thread takes
 * the write lock, runs every queued job in a nested transaction of its own, and commits once.
 *
 * LMDB ties the lock to a thread, and cannot give up waiting for it. An import may hold that of
 * data/ for long, so there the thread is a committer that serves no request itself, and each writer
 * can leave the queue when its time is up. Nobody holds the lock of sets/ for long, so there the
 * writers take turns to run a batch, and need no further thread. */
#include "store/commit.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/base/thread.h"

enum { HELD_UP_US = 2000000, LOOK_AGAIN_US = 100000, GIVE_WAY_US = 50 };

struct job {
    struct task *task;
    write_work *work;
    void *argument;
    int64_t since; /* 0 if it waits for as long as it takes */
    struct job *next;
    bool succeeded, done;
};

struct commit_queue {
    struct env *env;
    struct model_cache *models; /* NULL for sets/ */
    const struct limits *limits;
    size_t most_held_up;

    pthread_mutex_t mutex; /* guards the rest */
    struct job *first, **end;
    int64_t batch_since; /* 0 between batches */

    /* Batches use these by turns, so that one call wakes a batch and leaves the next asleep. */
    pthread_cond_t batch_ends[2];
    unsigned next_batch;

    pthread_cond_t wake;
    pthread_t committer; /* started by the first write */
    bool has_committer, closing;
};

static pthread_cond_t *end_of_next_batch(struct commit_queue *queue)
{
    return &queue->batch_ends[queue->next_batch % 2];
}

/* In a cluster, those who came after the latest news from the other hosts are left for the next
 * batch, and go on waiting for the same signal. So a write needs no check of its own. */
static struct job *take_jobs(struct commit_queue *queue, int64_t fresh_since)
{
    pthread_mutex_lock(&queue->mutex);
    struct job *jobs = queue->first, **end = &jobs;
    while (*end && (*end)->since < fresh_since)
        end = &(*end)->next;
    queue->first = *end;
    *end = NULL;
    if (!queue->first) {
        queue->end = &queue->first;
        queue->next_batch++;
    }
    pthread_mutex_unlock(&queue->mutex);
    return jobs;
}

static bool has_jobs(struct commit_queue *queue)
{
    pthread_mutex_lock(&queue->mutex);
    bool has_some = queue->first != NULL;
    pthread_mutex_unlock(&queue->mutex);
    return has_some;
}

static bool check_wait(struct job *job)
{
    uint64_t seconds = job->task->limits->query_seconds;
    return !job->since || clock_steady_us() - job->since < (int64_t)seconds * 1000000 ||
           fail(job->task, ERR_TIMEOUT,
                "Nothing was written: other writers took more than %" PRIu64
                " s (the query_seconds limit)",
                seconds);
}

/* Those ahead in the batch count toward the wait too, which bounds the time of a whole batch. */
static void run(struct job *job, struct txn *txn)
{
    job->succeeded = txn && check_wait(job) &&
                     (job->work(txn, job->argument) == ENDING_COMMIT ? txn_commit(txn)
                                                                     : !task_failed(job->task));
    txn_abort(txn);
}

static void run_together(struct commit_queue *queue, struct job *jobs, struct txn *shared)
{
    for (struct job *job = jobs; job; job = job->next)
        run(job, txn_begin_nested(job->task, shared));
    shared->is_followed = txn_is_shared(shared) && has_jobs(queue);
    txn_commit(shared);
}

static struct job *run_batch(struct commit_queue *queue)
{
    struct error error;
    struct task task;
    task_init(&task, &error, queue->limits);

    /* Those who come while another process has the lock join this batch. All may have left. */
    struct txn *txn = txn_begin_write(&task, queue->env);
    if (queue->models)
        txn = model_cache_attach(queue->models, txn);
    struct job *jobs = take_jobs(queue, txn ? txn_fresh_since(txn) : INT64_MAX);
    if (txn && jobs && !jobs->next && !txn_is_shared(txn)) {
        txn->task = jobs->task;
        run(jobs, txn);
    } else if (txn && jobs) {
        run_together(queue, jobs, txn);
    }

    /* Even a job that kept nothing has seen writes that are now lost. */
    for (struct job *job = jobs; job && task_failed(&task); job = job->next) {
        *job->task->error = error;
        job->succeeded = false;
    }
    task_end(&task);
    return jobs;
}

/* Call it with the mutex, between batches. LMDB's lock goes to whoever asks first, so a batch that
 * `follows` another at once gives way to other processes, which have only just been woken. */
static void take_turn(struct commit_queue *queue, bool follows)
{
    pthread_cond_t *ended = end_of_next_batch(queue);
    queue->batch_since = clock_steady_us();
    pthread_mutex_unlock(&queue->mutex);
    if (follows)
        usleep(GIVE_WAY_US);
    struct job *finished = run_batch(queue);

    pthread_mutex_lock(&queue->mutex);
    queue->batch_since = 0;
    for (; finished; finished = finished->next)
        finished->done = true;
    pthread_mutex_unlock(&queue->mutex);
    pthread_cond_broadcast(ended);
    pthread_mutex_lock(&queue->mutex);
}

static void *run_committer(void *argument)
{
    struct commit_queue *queue = argument;
    pthread_mutex_lock(&queue->mutex);
    while (!queue->closing) {
        for (bool follows = false; queue->first; follows = true)
            take_turn(queue, follows);
        if (!queue->closing)
            pthread_cond_wait(&queue->wake, &queue->mutex);
    }
    pthread_mutex_unlock(&queue->mutex);
    return NULL;
}

static bool start_committer(struct commit_queue *queue, struct task *task)
{
    errno = thread_start(&queue->committer, run_committer, queue);
    queue->has_committer = errno == 0;
    return queue->has_committer || fail_errno(task, "Cannot start a thread");
}

static void stop_committer(void *argument)
{
    struct commit_queue *queue = argument;
    pthread_mutex_lock(&queue->mutex);
    queue->closing = true;
    pthread_cond_signal(&queue->wake);
    pthread_mutex_unlock(&queue->mutex);
    if (queue->has_committer)
        pthread_join(queue->committer, NULL);
}

struct commit_queue *commit_queue_new(struct task *task, struct env *env,
                                      struct model_cache *models, const struct settings *settings)
{
    struct commit_queue *queue = NEW(task, struct commit_queue);
    if (!queue)
        return NULL;
    *queue = (struct commit_queue){
        .env = env,
        .models = models,
        .limits = task->limits,
        .most_held_up = MAX(MAX(settings->threads, settings->max_threads) / 2, UINT64_C(1)),
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .end = &queue->first,
        .wake = PTHREAD_COND_INITIALIZER};
    for (size_t i = 0; i < COUNT(queue->batch_ends); i++)
        thread_init_condition(&queue->batch_ends[i]);
    return task_defer(task, stop_committer, queue) ? queue : NULL;
}

/* An import may hold the write lock for long, and each job that waits holds a thread, which reads
 * need too. */
static bool check_place(const struct commit_queue *queue, struct job *job, size_t ahead)
{
    return ahead < queue->most_held_up || !queue->batch_since ||
           clock_steady_us() - queue->batch_since < HELD_UP_US ||
           fail(job->task, ERR_BUSY,
                "Nothing was written: too many writes wait behind a long one (half of the "
                "max_threads setting); try again shortly");
}

static bool give_up(struct commit_queue *queue, struct job *job)
{
    size_t ahead = 0;
    struct job **link = &queue->first;
    for (; *link && *link != job; link = &(*link)->next)
        ahead++;
    bool is_begun = !*link;
    if (is_begun || (check_wait(job) && check_place(queue, job, ahead)))
        return false;
    if (!(*link = job->next))
        queue->end = link;
    return true;
}

/* Returns what will be signalled when the job is done. */
static pthread_cond_t *enqueue(struct commit_queue *queue, struct job *job)
{
    *queue->end = job;
    queue->end = &job->next;
    return end_of_next_batch(queue);
}

static void leave_to_committer(struct commit_queue *queue, struct job *job)
{
    job->since = clock_steady_us();
    pthread_cond_t *ended = enqueue(queue, job);
    pthread_cond_signal(&queue->wake);
    while (!job->done && !give_up(queue, job))
        thread_wait_until(ended, &queue->mutex, clock_steady_us() + LOOK_AGAIN_US);
}

static void commit_by_turns(struct commit_queue *queue, struct job *job)
{
    pthread_cond_t *ended = enqueue(queue, job);
    bool has_waited = false;
    for (; !job->done && queue->batch_since; has_waited = true)
        pthread_cond_wait(ended, &queue->mutex);
    if (job->done)
        return;
    take_turn(queue, has_waited);
    if (queue->first && !queue->batch_since)
        pthread_cond_signal(end_of_next_batch(queue));
}

bool commit_queue_run(struct commit_queue *queue, struct task *task, write_work *work,
                      void *argument)
{
    struct job job = {.task = task, .work = work, .argument = argument};
    thread_will_wait();
    pthread_mutex_lock(&queue->mutex);
    if (!queue->models)
        commit_by_turns(queue, &job);
    else if (queue->has_committer || start_committer(queue, task))
        leave_to_committer(queue, &job);
    pthread_mutex_unlock(&queue->mutex);
    return job.succeeded; // NOLINT(clang-analyzer-core.StackAddressEscape): it has left the queue
}
