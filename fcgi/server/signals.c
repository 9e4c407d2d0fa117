#include "fcgi/server/signals.h"

#include "core/base/bytes.h"
#include "core/base/clock.h"

static const int awaited[] = {SIGTERM, SIGINT, SIGHUP, SIGCHLD};

static sigset_t awaited_set(void)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT(awaited); i++)
        sigaddset(&set, awaited[i]);
    return set;
}

void signals_block(void)
{
    sigset_t set = awaited_set();
    pthread_sigmask(SIG_BLOCK, &set, NULL);
    /* If our parent had it ignored, children would vanish without a status. */
    signal(SIGCHLD, SIG_DFL);
}

int signals_wait(int64_t deadline)
{
    int64_t left = deadline - clock_steady_us();
    left = MAX(left, 0);
    sigset_t set = awaited_set();
    struct timespec timeout = {.tv_sec = left / 1000000, .tv_nsec = left % 1000000 * 1000};
    int number = sigtimedwait(&set, NULL, &timeout);
    return MAX(number, 0);
}
