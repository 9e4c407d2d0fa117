/* Threads that may run a request. */
#pragma once

#include <pthread.h>
#include <stdint.h>

/* As pthread_create, with the stack that the parsers' depth limits are sized for, whatever
 * `ulimit -s` says. */
static inline int thread_start(pthread_t *thread, void *(*run)(void *), void *argument)
{
    enum { STACK_SIZE = 8 << 20 };
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    int result = pthread_create(thread, &attributes, run, argument);
    pthread_attr_destroy(&attributes);
    return result;
}

/* Says that this thread is about to wait for others or for the disk, so that whoever started it can
 * give its core to another. It calls what the same thread has given to thread_on_wait, if any. */
void thread_will_wait(void);
void thread_on_wait(void (*hear)(void *context), void *context);

/* A condition whose waits have a deadline on clock_steady_us(). */
void thread_init_condition(pthread_cond_t *condition);
void thread_wait_until(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t deadline);
