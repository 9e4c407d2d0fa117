#include "fcgi/server/worker.h"

#include <malloc.h>
#include <sys/resource.h>

#include "core/base/clock.h"
#include "fcgi/server/listener.h"
#include "fcgi/server/log.h"
#include "fcgi/server/signals.h"

enum { TIDY_INTERVAL_US = 1000000 };

/* The usual soft limit of 1024 is there for select(), which is not used. */
static void allow_many_connections(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static void tidy_until_stopped(const struct service *service, bool supervised)
{
    for (;;) {
        int number = signals_wait(clock_steady_us() + TIDY_INTERVAL_US);
        if (number == SIGTERM || (number == SIGINT && !supervised))
            return;
        if (number == SIGHUP && !supervised)
            log_line("A lone worker does not reload: restart it, or run a pool with --listen");
        service_tidy(service);
        malloc_trim(0); /* or the worker would keep what its largest requests took */
    }
}

static bool begin_duties(struct service *service)
{
    bool (*begin)(void *, struct task *) = service->application->begin_duties;
    if (!begin || begin(service->state, &service->task))
        return true;
    log_failure("Cannot start a worker", &service->task);
    return false;
}

bool worker_run(struct service *service, int fd, bool supervised)
{
    allow_many_connections();
    /* malloc_trim leaves up to 64 MiB at the end of every heap but the first. */
    mallopt(M_ARENA_MAX, 1);
    if (!service_open(service))
        return false;

    struct listener *listener = begin_duties(service) ? listener_start(service, fd) : NULL;
    bool started = listener != NULL;
    if (started) {
        tidy_until_stopped(service, supervised);
        listener_stop(listener);
    }
    service_close(service);
    return started;
}
