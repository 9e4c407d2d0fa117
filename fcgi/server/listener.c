#include "fcgi/server/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "fcgi/server/crew.h"
#include "fcgi/server/fastcgi.h"
#include "fcgi/server/log.h"

enum {
    /* Closing an idle connection would race with a request being sent on it. So a worker that
     * leaves waits this long, and the web server is set to drop idle connections sooner. */
    LINGER_US = 2000000,
    POLL_US = 2000,
    ACCEPT_PAUSE_US = 100000,
};

/* An event's data is the address of a waiter, or else an odd number that holds a tag: one of these,
 * or the descriptor of an idle connection. */
enum { EVENT_ACCEPT = -1, EVENT_QUIT = -2, EVENT_TICK = -3 };

struct listener {
    struct fastcgi_server server;
    struct crew *crew;
    int epoll_fd, quit_fd;
    atomic_size_t connections, busy;

    pthread_mutex_t accept_lock;
    int socket_fd; /* -1 once closed */
};

static uint64_t tagged(int tag)
{
    return (uint64_t)(uint32_t)tag << 1 | 1;
}

static bool watch(const struct listener *listener, int operation, int fd, int tag)
{
    struct epoll_event event = {.events = EPOLLIN | (tag == EVENT_QUIT ? 0 : EPOLLONESHOT),
                                .data.u64 = tagged(tag)};
    return epoll_ctl(listener->epoll_fd, operation, fd, &event) == 0;
}

static void watch_connection(struct listener *listener, int operation, int fd)
{
    if (!watch(listener, operation, fd, fd)) {
        log_line("Cannot watch a connection: %m");
        close(fd);
        listener->connections--;
    }
}

static bool accept_connection(struct listener *listener)
{
    int fd = accept4(listener->socket_fd, NULL, NULL, SOCK_CLOEXEC);
    if (fd < 0) {
        if (errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == ENOBUFS) {
            log_line("Cannot accept a connection: %m");
            usleep(ACCEPT_PAUSE_US);
        }
        return false;
    }
    struct timeval patience = {.tv_sec = (time_t)listener->server.service->settings.socket_seconds};
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    listener->connections++;
    watch_connection(listener, EPOLL_CTL_ADD, fd);
    return true;
}

/* One connection per turn, so that the workers of a pool share a burst. */
static void on_accept_event(struct listener *listener)
{
    pthread_mutex_lock(&listener->accept_lock);
    if (listener->socket_fd >= 0) {
        accept_connection(listener);
        watch(listener, EPOLL_CTL_MOD, listener->socket_fd, EVENT_ACCEPT);
    }
    pthread_mutex_unlock(&listener->accept_lock);
}

static bool look(void *listener, int64_t *version)
{
    return service_look(((const struct listener *)listener)->server.service, version);
}

/* Changing what is in the set already needs no memory, and so cannot fail. */
static void hand_over(void *listener, struct waiter *waiter)
{
    struct epoll_event event = {.events = EPOLLOUT | EPOLLONESHOT, .data.u64 = 0};
    event.data.ptr = waiter;
    epoll_ctl(((const struct listener *)listener)->epoll_fd, EPOLL_CTL_MOD, waiter->line.fd,
              &event);
}

static void on_tick_event(struct listener *listener)
{
    waiting_room_tick(listener->server.room);
    watch(listener, EPOLL_CTL_MOD, waiting_room_timer(listener->server.room), EVENT_TICK);
}

/* `waiter` is NULL for a new request. */
static void on_request_event(struct listener *listener, struct task *task, int fd,
                             struct waiter *waiter)
{
    listener->busy++;
    enum connection_state state = waiter ? fastcgi_resume(&listener->server, task, waiter)
                                         : fastcgi_serve(&listener->server, task, fd);
    if (state == CONNECTION_IDLE)
        watch_connection(listener, EPOLL_CTL_MOD, fd);
    else if (state == CONNECTION_CLOSED)
        listener->connections--;
    listener->busy--;
}

static void on_event(struct listener *listener, struct task *task, epoll_data_t data)
{
    if (data.u64 == tagged(EVENT_ACCEPT)) {
        on_accept_event(listener);
    } else if (data.u64 == tagged(EVENT_TICK)) {
        on_tick_event(listener);
    } else if (data.u64 & 1) {
        on_request_event(listener, task, (int)(data.u64 >> 1), NULL);
    } else {
        struct waiter *waiter = data.ptr;
        waiter_take(listener->server.room, waiter);
        on_request_event(listener, task, waiter->line.fd, waiter);
    }
}

static void take_events(struct hand *hand, void *context)
{
    struct listener *listener = context;
    struct error error;
    struct task task;
    task_init(&task, &error, &listener->server.service->settings.limits);
    task_limit_memory(&task);

    for (;;) {
        struct epoll_event event;
        if (epoll_wait(listener->epoll_fd, &event, 1, -1) != 1)
            continue; /* interrupted by a debugger or SIGCONT */
        if (event.data.u64 == tagged(EVENT_QUIT))
            break;
        crew_begin_job(hand);
        on_event(listener, &task, event.data);
        crew_end_job(hand);
    }
    task_end(&task);
}

/* Twice the worker's share of the cores, since connections are not spread evenly over workers. */
static size_t threads_at_once(const struct settings *settings)
{
    cpu_set_t allowed;
    size_t cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (size_t)CPU_COUNT(&allowed)
                                                                       : CPU_SETSIZE;
    return MAX(MIN(2 * cores / (size_t)settings->workers, cores), (size_t)2);
}

static bool start_threads(struct listener *listener)
{
    const struct settings *settings = &listener->server.service->settings;
    listener->crew = crew_new(
        &(struct crew_plan){.at_first = (size_t)settings->threads,
                            .at_once = threads_at_once(settings),
                            .at_most = (size_t)MAX(settings->threads, settings->max_threads),
                            .work = take_events,
                            .context = listener});
    return listener->crew && crew_start(listener->crew);
}

static bool prepare(struct listener *listener)
{
    /* Connections inherit this. On a unix socket it fails, and is not needed. */
    setsockopt(listener->socket_fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));

    listener->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
    listener->quit_fd = eventfd(0, EFD_CLOEXEC);
    listener->server.room =
        waiting_room_new(&(struct waiting_plan){.settings = &listener->server.service->settings,
                                                .look = look,
                                                .hand_over = hand_over,
                                                .context = listener});
    return listener->epoll_fd >= 0 && listener->quit_fd >= 0 && listener->server.room &&
           fastcgi_init() &&
           watch(listener, EPOLL_CTL_ADD, waiting_room_timer(listener->server.room), EVENT_TICK) &&
           fcntl(listener->socket_fd, F_SETFL, O_NONBLOCK) == 0 &&
           watch(listener, EPOLL_CTL_ADD, listener->quit_fd, EVENT_QUIT) &&
           start_threads(listener) &&
           watch(listener, EPOLL_CTL_ADD, listener->socket_fd, EVENT_ACCEPT);
}

static void destroy(struct listener *listener)
{
    eventfd_write(listener->quit_fd, 1);
    if (listener->crew)
        crew_end(listener->crew);
    if (listener->server.room)
        waiting_room_free(listener->server.room);
    close(listener->quit_fd);
    close(listener->epoll_fd);
    free(listener);
}

struct listener *listener_start(const struct service *service, int fd)
{
    struct listener *listener = malloc(sizeof *listener);
    if (!listener) {
        log_line("Cannot start a worker: out of memory");
        return NULL;
    }
    *listener = (struct listener){
        .server.service = service, .socket_fd = fd, .accept_lock = PTHREAD_MUTEX_INITIALIZER};
    if (prepare(listener))
        return listener;
    log_line("Cannot start a worker: %m");
    destroy(listener);
    return NULL;
}

/* Connections still in the socket's queue would be reset when its last holder closes it. */
static void close_socket(struct listener *listener)
{
    pthread_mutex_lock(&listener->accept_lock);
    epoll_ctl(listener->epoll_fd, EPOLL_CTL_DEL, listener->socket_fd, NULL);
    for (size_t taken = 0; taken < SOMAXCONN && accept_connection(listener);)
        taken++;
    close(listener->socket_fd);
    listener->socket_fd = -1;
    pthread_mutex_unlock(&listener->accept_lock);
}

void listener_stop(struct listener *listener)
{
    listener->server.leaving = true;
    waiting_room_close(listener->server.room);
    close_socket(listener);

    int64_t linger_end = clock_steady_us() + LINGER_US;
    while (listener->connections && (listener->busy || clock_steady_us() < linger_end))
        usleep(POLL_US);
    destroy(listener);
}
