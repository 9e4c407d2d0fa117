/* The threads of a worker, of which only a few run at once.
 *
 * With more runnable threads than cores, the kernel leaves some of them waiting for many times the
 * length of a request. So further requests stay in their sockets, and are taken in order. A thread
 * stops counting as running when it calls thread_will_wait, or has been at one job for a few
 * milliseconds. A spare thread then stands in, and whoever is one too many after a job rests. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct crew;
struct hand; /* one of its threads */

struct crew_plan {
    size_t at_first, at_once, at_most; /* threads */

    /* A thread's life: to wait for a job and do it, over and over. */
    void (*work)(struct hand *hand, void *context);
    void *context;
};

/* NULL, with errno, if there is no memory. */
struct crew *crew_new(const struct crew_plan *plan);

/* False, with errno, unless all the first threads have started. Call crew_end either way. */
bool crew_start(struct crew *crew);

/* Around each job. The second returns once the thread is needed again. */
void crew_begin_job(struct hand *hand);
void crew_end_job(struct hand *hand);

/* Waits for every `work` to return, which the caller must have brought about, and frees all. */
void crew_end(struct crew *crew);
