/* A thread that does one job over and over, with a pause in between. */
#pragma once

#include <pthread.h>

#include "core/base/task.h"

struct ticker {
    /* It gets a new task each time, whose failure is dropped. */
    void (*tick)(void *context, struct task *task);
    void *context;
    const struct limits *limits;
    int64_t pause_us;

    /* Private. */
    pthread_t thread;
    int stop_fd;
    bool is_running;
};

/* It takes no signals. The first tick follows the first pause. */
bool ticker_start(struct ticker *ticker, struct task *task);

/* Waits for a tick that is under way. Takes one that has not been started. */
void ticker_stop(struct ticker *ticker);
