#include "core/base/thread.h"

static _Thread_local struct {
    void (*hear)(void *context);
    void *context;
} on_wait;

void thread_on_wait(void (*hear)(void *context), void *context)
{
    on_wait.hear = hear;
    on_wait.context = context;
}

void thread_will_wait(void)
{
    if (on_wait.hear)
        on_wait.hear(on_wait.context);
}

void thread_init_condition(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

void thread_wait_until(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t deadline)
{
    pthread_cond_timedwait(condition, mutex,
                           &(struct timespec){deadline / 1000000, deadline % 1000000 * 1000});
}
