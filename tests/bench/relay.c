/* A slow network on loopback: passes TCP connections on, and holds back what they carry for a fixed
 * time in each direction. It does not limit the bandwidth.
 *
 * usage: relay MICROSECONDS PORT TARGET_PORT [PORT TARGET_PORT]... */
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

enum { MOST_ROUTES = 16, PIECE_BYTES = 256 * 1024, NANOSECONDS = 1000000000 };

static int64_t delay;

struct piece {
    struct piece *next;
    int64_t due;
    size_t size; /* 0 for the end of the stream */
    char bytes[];
};

/* Each has a thread, so a receiver that stalls holds up nobody else. */
struct direction {
    struct link *link;
    int from, to;
    struct piece *first, *last;
};

struct link {
    struct direction directions[2];
    atomic_int users;
};

static void require(bool condition, const char *what)
{
    if (!condition) {
        perror(what);
        _exit(1);
    }
}

static int64_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (int64_t)time.tv_sec * NANOSECONDS + time.tv_nsec;
}

/* Returns early, and true, if there is something to read. */
static bool await_due(const struct direction *direction)
{
    bool ended = direction->first && direction->last->size == 0;
    struct pollfd input = {.fd = ended ? -1 : direction->from, .events = POLLIN};
    if (!direction->first)
        return ppoll(&input, 1, NULL, NULL) > 0;
    int64_t left = direction->first->due - now();
    struct timespec timeout = {left / NANOSECONDS, left % NANOSECONDS};
    return left > 0 && ppoll(&input, 1, &timeout, NULL) > 0;
}

static void receive(struct direction *direction)
{
    char buffer[PIECE_BYTES];
    ssize_t got = read(direction->from, buffer, sizeof buffer);
    size_t size = got > 0 ? (size_t)got : 0;
    struct piece *piece = malloc(sizeof *piece + size);
    require(piece != NULL, "malloc");
    *piece = (struct piece){.due = now() + delay, .size = size};
    memcpy(piece->bytes, buffer, size);
    if (direction->first)
        direction->last->next = piece;
    else
        direction->first = piece;
    direction->last = piece;
}

/* Returns whether more will follow. What a receiver that is gone refuses is dropped. */
static bool deliver(struct direction *direction)
{
    struct piece *piece = direction->first;
    bool more = piece->size > 0;
    if (!more)
        shutdown(direction->to, SHUT_WR);
    else if (send(direction->to, piece->bytes, piece->size, MSG_NOSIGNAL) < 0)
        shutdown(direction->from, SHUT_RDWR);
    direction->first = piece->next;
    free(piece);
    return more;
}

static void *carry(void *argument)
{
    struct direction *direction = argument;
    for (bool more = true; more;) {
        if (await_due(direction))
            receive(direction);
        else if (direction->first && direction->first->due <= now())
            more = deliver(direction);
    }
    if (atomic_fetch_sub(&direction->link->users, 1) == 1) {
        close(direction->from);
        close(direction->to);
        free(direction->link);
    }
    return NULL;
}

static void turn_on(int fd, int level, int option)
{
    require(setsockopt(fd, level, option, &(int){1}, sizeof(int)) == 0, "setsockopt");
}

static void join_ends(int one, int other)
{
    struct link *link = malloc(sizeof *link);
    require(link != NULL, "malloc");
    *link = (struct link){
        {{.link = link, .from = one, .to = other}, {.link = link, .from = other, .to = one}}, 2};
    turn_on(one, IPPROTO_TCP, TCP_NODELAY);
    turn_on(other, IPPROTO_TCP, TCP_NODELAY);
    for (int i = 0; i < 2; i++) {
        pthread_t thread;
        require(pthread_create(&thread, NULL, carry, &link->directions[i]) == 0, "pthread_create");
        pthread_detach(thread);
    }
}

static struct sockaddr_in loopback(const char *port)
{
    return (struct sockaddr_in){.sin_family = AF_INET,
                                .sin_port = htons((uint16_t)strtoul(port, NULL, 10)),
                                .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
}

static int listen_at(struct sockaddr_in address)
{
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    turn_on(fd, SOL_SOCKET, SO_REUSEADDR);
    require(bind(fd, (struct sockaddr *)&address, sizeof address) == 0, "bind");
    require(listen(fd, SOMAXCONN) == 0, "listen");
    return fd;
}

static void pass_on(int listener, struct sockaddr_in target)
{
    int client = accept(listener, NULL, NULL), server = socket(AF_INET, SOCK_STREAM, 0);
    require(client >= 0 && server >= 0, "a new connection");
    if (connect(server, (struct sockaddr *)&target, sizeof target) == 0) {
        join_ends(client, server);
    } else {
        close(client);
        close(server);
    }
}

int main(int argc, char **argv)
{
    int routes = argc / 2 - 1;
    if (argc % 2 || routes < 1 || routes > MOST_ROUTES) {
        (void)fputs("usage: relay MICROSECONDS PORT TARGET_PORT [PORT TARGET_PORT]...\n", stderr);
        return 2;
    }
    delay = strtol(argv[1], NULL, 10) * 1000;
    /* By default a timer may be 50 µs late. */
    prctl(PR_SET_TIMERSLACK, 1UL);

    struct pollfd listeners[MOST_ROUTES];
    for (int i = 0; i < routes; i++)
        listeners[i] = (struct pollfd){listen_at(loopback(argv[2 + 2 * i])), POLLIN, 0};
    while (poll(listeners, (nfds_t)routes, -1) > 0)
        for (int i = 0; i < routes; i++)
            if (listeners[i].revents)
                pass_on(listeners[i].fd, loopback(argv[3 + 2 * i]));
    return 1;
}
