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
