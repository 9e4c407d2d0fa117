#include "fcgi/server/waiting.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "fcgi/server/reply.h"

enum {
    TICK_MS = 50,
    BUSY_TICK_MS = 100, /* after a change, so that a flow of them goes out in fewer batches */
    HANGUPS_AT_ONCE = 256,
};

struct waiting_room {
    struct waiting_plan plan;
    int timer_fd, hangup_fd; /* the second is an epoll set of all waiters */
    uint64_t places;
    atomic_bool is_closed, is_blind;

    pthread_mutex_t mutex; /* guards the rest, and each waiter's state */
    LIST_HEAD(, waiter) waiters;
    uint64_t count;
    bool is_ticking;
};

/* Half of the descriptors stay free for other requests. */
static uint64_t count_places(const struct settings *settings)
{
    struct rlimit files = {.rlim_cur = RLIM_INFINITY};
    getrlimit(RLIMIT_NOFILE, &files);
    return MIN(settings->limits.waiting_clients, (uint64_t)files.rlim_cur / 2);
}

struct waiting_room *waiting_room_new(const struct waiting_plan *plan)
{
    struct waiting_room *room = malloc(sizeof *room);
    if (!room)
        return NULL;
    *room = (struct waiting_room){.plan = *plan,
                                  .timer_fd =
                                      timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK),
                                  .hangup_fd = epoll_create1(EPOLL_CLOEXEC),
                                  .places = count_places(plan->settings),
                                  .mutex = PTHREAD_MUTEX_INITIALIZER};
    if (room->timer_fd >= 0 && room->hangup_fd >= 0)
        return room;
    int cause = errno;
    waiting_room_free(room);
    errno = cause;
    return NULL;
}

void waiting_room_free(struct waiting_room *room)
{
    for (struct waiter *waiter = LIST_FIRST(&room->waiters), *next; waiter; waiter = next) {
        int fd = waiter->line.fd;
        next = LIST_NEXT(waiter, link);
        waiter_free(waiter);
        close(fd);
    }
    close(room->timer_fd);
    close(room->hangup_fd);
    free(room);
}

int waiting_room_timer(const struct waiting_room *room)
{
    return room->timer_fd;
}

bool waiting_room_is_blind(const struct waiting_room *room)
{
    return room->is_blind;
}

/* This also clears the last expiry. 0 stops the timer. */
static void set_timer(struct waiting_room *room, long milliseconds)
{
    room->is_ticking = milliseconds != 0;
    timerfd_settime(room->timer_fd, 0,
                    &(struct itimerspec){.it_value.tv_nsec = milliseconds * 1000000}, NULL);
}

static void make_due(struct waiter *waiter, int64_t now)
{
    const struct waiting_plan *plan = &waiter->room->plan;
    waiter->state = WAITER_DUE;
    waiter->due_since = now;
    plan->hand_over(plan->context, waiter);
}

static bool is_due(const struct waiter *waiter, int64_t now)
{
    return waiter->room->is_closed || waiter->has_hung_up || waiter->backlog.size ||
           now >= waiter->wait.until;
}

static void note_hangups(struct waiting_room *room)
{
    struct epoll_event events[HANGUPS_AT_ONCE];
    for (int count; (count = epoll_wait(room->hangup_fd, events, HANGUPS_AT_ONCE, 0)) > 0;)
        for (int i = 0; i < count; i++)
            ((struct waiter *)events[i].data.ptr)->has_hung_up = true;
}

/* Breaking the connection has it handed to a thread, which alone may close it. */
static void drop_if_stalled(struct waiter *waiter, int64_t now)
{
    int64_t patience = (int64_t)waiter->room->plan.settings->socket_seconds * 1000000;
    if (now - waiter->due_since > patience)
        waiter->has_hung_up = true;
    if (waiter->has_hung_up)
        shutdown(waiter->line.fd, SHUT_RDWR);
}

void waiting_room_tick(struct waiting_room *room)
{
    int64_t version = 0;
    bool can_see = room->plan.look(room->plan.context, &version), has_news = false;
    int64_t now = clock_steady_us();
    struct waiter *waiter;

    pthread_mutex_lock(&room->mutex);
    room->is_blind = !can_see && room->count; /* with no next look, it would stay so */
    note_hangups(room);
    LIST_FOREACH (waiter, &room->waiters, link) {
        bool is_behind =
            can_see && waiter->state == WAITER_PARKED && waiter->wait.version < version;
        has_news |= is_behind;
        if (waiter->state == WAITER_DUE)
            drop_if_stalled(waiter, now);
        else if (waiter->state == WAITER_PARKED && (is_behind || is_due(waiter, now)))
            make_due(waiter, now);
    }
    set_timer(room, !room->count ? 0 : has_news ? BUSY_TICK_MS : TICK_MS);
    pthread_mutex_unlock(&room->mutex);
}

void waiting_room_close(struct waiting_room *room)
{
    struct waiter *waiter;
    pthread_mutex_lock(&room->mutex);
    room->is_closed = true;
    LIST_FOREACH (waiter, &room->waiters, link)
        if (waiter->state == WAITER_PARKED)
            make_due(waiter, clock_steady_us());
    pthread_mutex_unlock(&room->mutex);
}

/* The waiter, its parameters and its owner, in one allocation. */
static struct waiter *waiter_new(const struct transport *transport, struct bytes owner)
{
    size_t count = 0, size = owner.len;
    while (transport->params[count])
        size += strlen(transport->params[count++]) + 1;
    struct waiter *waiter = malloc(sizeof *waiter + (count + 1) * sizeof(char *) + size);
    if (!waiter)
        return NULL;
    char **params = (char **)(waiter + 1), *text = (char *)(params + count + 1);
    for (size_t i = 0; i < count; i++)
        text = stpcpy(params[i] = text, transport->params[i]) + 1;
    params[count] = NULL;
    *waiter = (struct waiter){.line = transport->line,
                              .params = params,
                              .room = transport->room,
                              .owner = {memcpy(text, owner.ptr, owner.len), owner.len}};
    return waiter;
}

static bool check_place(const struct waiting_room *room, struct task *task, struct bytes owner)
{
    uint64_t most = task->limits->waiting_per_owner, owned = 0;
    const struct waiter *waiter;
    if (room->count >= most)
        LIST_FOREACH (waiter, &room->waiters, link)
            owned += bytes_equal(waiter->owner, owner);
    if (owned >= most)
        return fail(task, ERR_QUOTA,
                    "%" PRIu64 " of your requests wait already (the waiting_per_owner limit)",
                    owned);
    return room->count < room->places ||
           fail(task, ERR_BUSY, "%" PRIu64 " clients wait already (%s); try again shortly",
                room->count,
                room->places < task->limits->waiting_clients ? "half of the limit on open files"
                                                             : "the waiting_clients limit");
}

/* Merely ending its input is no hanging up, unless the web server meant to keep the connection. */
static bool watch_for_hangup(struct waiter *waiter, struct task *task)
{
    struct epoll_event event = {.events = EPOLLONESHOT | (waiter->line.keep ? EPOLLRDHUP : 0),
                                .data.ptr = waiter};
    return epoll_ctl(waiter->room->hangup_fd, EPOLL_CTL_ADD, waiter->line.fd, &event) == 0 ||
           fail_errno(task, "Cannot watch a connection");
}

static struct waiter *admit(const struct transport *transport, struct task *task,
                            struct bytes owner)
{
    struct waiting_room *room = transport->room;
    struct waiter *waiter = waiter_new(transport, owner);
    if (!waiter) {
        task_report(task, ERR_MEMORY, "Out of memory");
        return NULL;
    }
    pthread_mutex_lock(&room->mutex);
    bool is_admitted = check_place(room, task, owner) && watch_for_hangup(waiter, task);
    if (is_admitted) {
        LIST_INSERT_HEAD(&room->waiters, waiter, link);
        room->count++;
        if (!room->is_ticking)
            set_timer(room, TICK_MS);
    }
    pthread_mutex_unlock(&room->mutex);
    if (is_admitted)
        return waiter;
    free(waiter);
    return NULL;
}

bool exchange_can_wait(const struct exchange *exchange)
{
    const struct waiting_room *room = exchange->transport->room;
    return room && !room->is_closed && reply_has_body(exchange);
}

bool exchange_wait(struct exchange *exchange, struct bytes owner, const struct wait *wait)
{
    struct transport *transport = exchange->transport;
    if (!transport->waiter && !(transport->waiter = admit(transport, exchange->task, owner)))
        return false;
    char *memo = strndup(wait->memo.ptr, wait->memo.len);
    if (!memo)
        return fail(exchange->task, ERR_MEMORY, "Out of memory");
    free((void *)transport->waiter->wait.memo.ptr);
    transport->waiter->wait = (struct wait){wait->version, wait->until, bytes_of(memo)};
    return exchange->waits = true;
}

void waiter_take(struct waiting_room *room, struct waiter *waiter)
{
    pthread_mutex_lock(&room->mutex);
    waiter->state = WAITER_RUNNING;
    pthread_mutex_unlock(&room->mutex);
}

void waiter_park(struct waiter *waiter)
{
    struct waiting_room *room = waiter->room;
    int64_t now = clock_steady_us();
    pthread_mutex_lock(&room->mutex);
    waiter->state = WAITER_PARKED;
    if (is_due(waiter, now))
        make_due(waiter, now);
    pthread_mutex_unlock(&room->mutex);
}

void waiter_free(struct waiter *waiter)
{
    struct waiting_room *room = waiter->room;
    pthread_mutex_lock(&room->mutex);
    epoll_ctl(room->hangup_fd, EPOLL_CTL_DEL, waiter->line.fd, NULL);
    LIST_REMOVE(waiter, link);
    room->count--;
    pthread_mutex_unlock(&room->mutex);
    backlog_clear(&waiter->backlog);
    free((void *)waiter->wait.memo.ptr);
    free(waiter);
}
