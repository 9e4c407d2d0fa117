#include "fcgi/server/crew.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/base/thread.h"

enum { HELD_UP_US = 5000 };

struct hand {
    struct crew *crew;
    pthread_t thread;
    int64_t running_since; /* 0 unless it counts as running */
    bool rests;
    struct hand *next_resting;
    pthread_cond_t wake;
};

struct crew {
    struct crew_plan plan;
    pthread_t overseer;
    bool has_overseer;

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t all_busy;
    size_t started, running;
    size_t ready;         /* those that wait for a job, or are on their way to */
    struct hand *resting; /* the latest first, whose memory is still in the cache */
    bool was_all_busy, ending;
    struct hand hands[];
};

static void call_spare(struct crew *crew);

static void stop_running(struct hand *hand)
{
    hand->crew->running -= hand->running_since != 0;
    hand->running_since = 0;
}

static void step_aside(void *argument)
{
    struct hand *hand = argument;
    pthread_mutex_lock(&hand->crew->mutex);
    stop_running(hand);
    call_spare(hand->crew);
    pthread_mutex_unlock(&hand->crew->mutex);
}

static void *run_hand(void *argument)
{
    struct hand *hand = argument;
    thread_on_wait(step_aside, hand);
    hand->crew->plan.work(hand, hand->crew->plan.context);
    return NULL;
}

static bool add_hand(struct crew *crew)
{
    if (crew->ending || crew->started == crew->plan.at_most)
        return false;
    struct hand *hand = &crew->hands[crew->started];
    *hand = (struct hand){.crew = crew, .wake = PTHREAD_COND_INITIALIZER};
    if ((errno = thread_start(&hand->thread, run_hand, hand)))
        return false;
    crew->started++;
    crew->ready++;
    return true;
}

static void wake_hand(struct crew *crew)
{
    struct hand *hand = crew->resting;
    crew->resting = hand->next_resting;
    crew->ready++;
    hand->rests = false;
    pthread_cond_signal(&hand->wake);
}

/* Sees to it that a thread is ready for the next job, if one more may run. */
static void call_spare(struct crew *crew)
{
    if (crew->ready || crew->running >= crew->plan.at_once)
        return;
    if (crew->resting)
        wake_hand(crew);
    else
        add_hand(crew);
}

void crew_begin_job(struct hand *hand)
{
    struct crew *crew = hand->crew;
    pthread_mutex_lock(&crew->mutex);
    hand->running_since = clock_steady_us();
    crew->running++;
    crew->ready--;
    call_spare(crew);
    if (!crew->ready && !crew->was_all_busy) {
        crew->was_all_busy = true;
        pthread_cond_signal(&crew->all_busy);
    }
    pthread_mutex_unlock(&crew->mutex);
}

void crew_end_job(struct hand *hand)
{
    struct crew *crew = hand->crew;
    pthread_mutex_lock(&crew->mutex);
    stop_running(hand);
    hand->rests = !crew->ending && crew->ready + crew->running >= crew->plan.at_once;
    if (hand->rests) {
        hand->next_resting = crew->resting;
        crew->resting = hand;
    } else {
        crew->ready++;
    }
    while (hand->rests)
        pthread_cond_wait(&hand->wake, &crew->mutex);
    pthread_mutex_unlock(&crew->mutex);
}

static void relieve_held_up(struct crew *crew)
{
    int64_t now = clock_steady_us();
    for (size_t i = 0; i < crew->started; i++)
        if (now - crew->hands[i].running_since >= HELD_UP_US)
            stop_running(&crew->hands[i]);
    call_spare(crew);
}

/* It looks only while jobs may be waiting, so an idle worker sleeps. */
static void *oversee(void *argument)
{
    struct crew *crew = argument;
    pthread_mutex_lock(&crew->mutex);
    while (!crew->ending) {
        if (crew->ready && !crew->was_all_busy) {
            pthread_cond_wait(&crew->all_busy, &crew->mutex);
            continue;
        }
        crew->was_all_busy = false;
        pthread_mutex_unlock(&crew->mutex);
        usleep(HELD_UP_US);
        pthread_mutex_lock(&crew->mutex);
        relieve_held_up(crew);
    }
    pthread_mutex_unlock(&crew->mutex);
    return NULL;
}

struct crew *crew_new(const struct crew_plan *plan)
{
    struct crew *crew = malloc(sizeof *crew + plan->at_most * sizeof *crew->hands);
    if (crew)
        *crew = (struct crew){.plan = *plan,
                              .mutex = PTHREAD_MUTEX_INITIALIZER,
                              .all_busy = PTHREAD_COND_INITIALIZER};
    return crew;
}

bool crew_start(struct crew *crew)
{
    pthread_mutex_lock(&crew->mutex);
    bool started = true;
    while (started && crew->started < crew->plan.at_first)
        started = add_hand(crew);
    crew->has_overseer = started && (errno = thread_start(&crew->overseer, oversee, crew)) == 0;
    pthread_mutex_unlock(&crew->mutex);
    return crew->has_overseer;
}

void crew_end(struct crew *crew)
{
    pthread_mutex_lock(&crew->mutex);
    crew->ending = true;
    while (crew->resting)
        wake_hand(crew);
    pthread_cond_signal(&crew->all_busy);
    pthread_mutex_unlock(&crew->mutex);

    for (size_t i = 0; i < crew->started; i++)
        pthread_join(crew->hands[i].thread, NULL);
    if (crew->has_overseer)
        pthread_join(crew->overseer, NULL);
    free(crew);
}
