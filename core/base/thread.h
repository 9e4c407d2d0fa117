/* Threads that may run a request. */
#pragma once

#include <pthread.h>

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
