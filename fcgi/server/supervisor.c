#include "fcgi/server/supervisor.h"

#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "fcgi/server/endpoint.h"
#include "fcgi/server/log.h"
#include "fcgi/server/signals.h"
#include "fcgi/server/worker.h"

enum {
    SECOND_US = 1000000,
    FIRST_DELAY_US = 50000, /* doubles for each worker in a row that dies young */
    LONGEST_DELAY_US = 5 * SECOND_US,
    YOUNG_US = 2 * SECOND_US,
    MOST_SLOTS = 1024,
};

/* The place of one worker. Times are on clock_steady_us(). */
struct slot {
    enum { SLOT_FREE, SLOT_WAITING, SLOT_SERVING, SLOT_LEAVING } state;
    pid_t pid;
    int64_t started;
    int64_t due; /* when to start it if waiting, or to kill it if leaving */
    int64_t delay;
};

struct pool {
    struct service *service;
    struct endpoint endpoint;
    size_t workers_asked;
    bool stopping, lost_one; /* the latter: a worker did not leave in good order */
    struct slot slots[MOST_SLOTS];
};

static size_t count_slots(struct pool *pool, unsigned state)
{
    size_t count = 0;
    for (size_t i = 0; i < MOST_SLOTS; i++)
        count += pool->slots[i].state == state;
    return count;
}

/* As fork. The child gets SIGTERM when we die, however that happens. */
static pid_t fork_dependent(void)
{
    pid_t parent = getpid(), child = fork();
    if (child < 0)
        log_line("Cannot start a process: %m");
    if (child == 0 && (prctl(PR_SET_PDEATHSIG, SIGTERM) != 0 || getppid() != parent))
        _exit(EXIT_FAILURE);
    return child;
}

/* Tries the settings, the roles, the code and the database in a child, which logs what is wrong. */
static bool check_files(struct service *service)
{
    if (!service_load(service))
        return false;
    pid_t child = fork_dependent();
    if (child == 0) {
        bool opened = service_open(service);
        if (opened)
            service_close(service);
        exit(opened ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) != child)
        return false;
    if (WIFSIGNALED(status))
        log_line("Opening the database ended with signal %d", WTERMSIG(status));
    return status == 0;
}

static void schedule_restart(struct slot *slot)
{
    int64_t now = clock_steady_us();
    bool young = now - slot->started < YOUNG_US;
    slot->delay = young ? MIN(MAX(slot->delay * 2, FIRST_DELAY_US), LONGEST_DELAY_US) : 0;
    slot->due = now + slot->delay;
    slot->state = SLOT_WAITING;
}

static size_t workers_wanted(const struct pool *pool, const struct service *service)
{
    return pool->workers_asked ? pool->workers_asked : (size_t)service->settings.workers;
}

static void start_worker(struct pool *pool, struct slot *slot)
{
    slot->started = clock_steady_us();
    slot->state = SLOT_SERVING;
    slot->pid = fork_dependent();
    if (slot->pid == 0) {
        pool->service->settings.workers = workers_wanted(pool, pool->service);
        exit(worker_run(pool->service, pool->endpoint.fd, true) ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    if (slot->pid < 0)
        schedule_restart(slot);
}

static void start_workers(struct pool *pool)
{
    size_t wanted = workers_wanted(pool, pool->service);
    for (size_t i = 0; i < MOST_SLOTS && wanted; i++) {
        if (pool->slots[i].state == SLOT_FREE) {
            pool->slots[i].delay = 0;
            start_worker(pool, &pool->slots[i]);
            wanted--;
        }
    }
}

/* They have as long as one request may take, with a stall on its way in and on its way out. */
static void dismiss_workers(struct pool *pool)
{
    const struct settings *theirs = &pool->service->settings;
    uint64_t seconds = theirs->limits.query_seconds + 2 * theirs->socket_seconds + 5;
    for (size_t i = 0; i < MOST_SLOTS; i++) {
        struct slot *slot = &pool->slots[i];
        if (slot->state == SLOT_WAITING)
            slot->state = SLOT_FREE;
        if (slot->state == SLOT_SERVING) {
            kill(slot->pid, SIGTERM);
            slot->state = SLOT_LEAVING;
            slot->due = clock_steady_us() + (int64_t)seconds * SECOND_US;
        }
    }
}

static void on_worker_end(struct pool *pool, struct slot *slot, int status)
{
    if (WIFSIGNALED(status))
        log_line("Worker %d was ended by signal %d", slot->pid, WTERMSIG(status));
    else if (status != 0 || slot->state == SLOT_SERVING)
        log_line("Worker %d exited with status %d", slot->pid, WEXITSTATUS(status));

    pool->lost_one |= pool->stopping && status != 0;
    if (slot->state == SLOT_SERVING)
        schedule_restart(slot);
    else
        slot->state = SLOT_FREE;
}

static void reap_workers(struct pool *pool)
{
    int status;
    for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;)
        for (size_t i = 0; i < MOST_SLOTS; i++)
            if (pool->slots[i].state >= SLOT_SERVING && pool->slots[i].pid == pid)
                on_worker_end(pool, &pool->slots[i], status);
}

/* Starts and kills the workers that are due, and returns when to look again. */
static int64_t act_on_time(struct pool *pool)
{
    int64_t now = clock_steady_us(), next = now + 60 * (int64_t)SECOND_US;
    for (size_t i = 0; i < MOST_SLOTS; i++) {
        struct slot *slot = &pool->slots[i];
        if (slot->state == SLOT_WAITING && slot->due <= now)
            start_worker(pool, slot);
        if (slot->state == SLOT_LEAVING && slot->due <= now) {
            log_line("Worker %d did not finish in time", slot->pid);
            kill(slot->pid, SIGKILL);
            slot->due = INT64_MAX;
        }
        if (slot->state == SLOT_WAITING || slot->state == SLOT_LEAVING)
            next = MIN(next, slot->due);
    }
    return next;
}

static bool has_room_for_workers(struct pool *pool, const struct service *next)
{
    if (count_slots(pool, SLOT_FREE) >= workers_wanted(pool, next))
        return true;
    log_line("Too many workers of earlier reloads are still finishing");
    return false;
}

/* The socket stays open throughout, so connections queue until the new workers are ready. */
static void reload(struct pool *pool)
{
    struct service *service = pool->service, next = *service;
    next.sources = NULL;
    if (!check_files(&next) || !has_room_for_workers(pool, &next)) {
        service_unload(&next);
        log_line("Not reloaded: the workers go on as before");
        return;
    }
    dismiss_workers(pool);
    service_unload(service);
    *service = next;
    start_workers(pool);
    log_line("Reloaded, with %zu workers", workers_wanted(pool, service));
}

static void stop(struct pool *pool)
{
    pool->stopping = true;
    endpoint_close(&pool->endpoint);
    dismiss_workers(pool);
}

static bool open_endpoint(struct pool *pool, const char *address)
{
    struct error error;
    struct task task;
    task_init(&task, &error, NULL);
    bool ok = endpoint_open(&task, address, &pool->endpoint);
    if (!ok)
        log_failure("Cannot listen", &task);
    task_end(&task);
    return ok;
}

bool supervisor_run(struct service *service, const char *address, size_t workers)
{
    struct pool pool = {.service = service, .workers_asked = workers};
    if (!check_files(service) || !open_endpoint(&pool, address))
        return false;
    start_workers(&pool);
    log_line("Serving %s on %s, with %zu workers", service->dir,
             pool.endpoint.kind == ENDPOINT_INHERITED ? "an inherited socket" : address,
             workers_wanted(&pool, service));

    while (!pool.stopping || count_slots(&pool, SLOT_LEAVING)) {
        int number = signals_wait(act_on_time(&pool));
        if (number == SIGHUP && !pool.stopping)
            reload(&pool);
        if ((number == SIGTERM || number == SIGINT) && !pool.stopping)
            stop(&pool);
        reap_workers(&pool);
    }
    log_line("Stopped");
    return !pool.lost_one;
}
