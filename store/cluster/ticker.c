#include "store/cluster/ticker.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "core/base/thread.h"

static void *run(void *argument)
{
    const struct ticker *ticker = argument;
    while (poll(&(struct pollfd){ticker->stop_fd, POLLIN, 0}, 1, (int)(ticker->pause_us / 1000)) <=
           0) {
        struct error error;
        struct task task;
        task_init(&task, &error, ticker->limits);
        ticker->tick(ticker->context, &task);
        task_end(&task);
    }
    return NULL;
}

bool ticker_start(struct ticker *ticker, struct task *task)
{
    if ((ticker->stop_fd = eventfd(0, EFD_CLOEXEC)) < 0)
        return fail_errno(task, "Cannot start a thread");
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int result = thread_start(&ticker->thread, run, ticker);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    ticker->is_running = result == 0;
    if (result)
        close(ticker->stop_fd);
    errno = result;
    return ticker->is_running || fail_errno(task, "Cannot start a thread");
}

void ticker_stop(struct ticker *ticker)
{
    if (!ticker->is_running)
        return;
    eventfd_write(ticker->stop_fd, 1);
    pthread_join(ticker->thread, NULL);
    close(ticker->stop_fd);
    ticker->is_running = false;
}
