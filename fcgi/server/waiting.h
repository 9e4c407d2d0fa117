/* The requests of a worker that wait, each as a connection and a copy of its parameters.
 *
 * While any wait, a timer has one thread look at the application's version. Those that are due go
 * back to the listener, and run in turn with other requests once their socket takes bytes. A stream
 * never blocks its thread: what its socket does not take stays here, as its backlog. */
#pragma once

#include <stdatomic.h>
#include <sys/queue.h>

#include "conf/settings.h"
#include "fcgi/server/backlog.h"
#include "fcgi/server/exchange.h"
#include "fcgi/server/transport.h"

struct waiter {
    struct line line;
    char **params;
    struct wait wait;
    struct backlog backlog;
    bool is_streaming;       /* the head of its reply has been written */
    atomic_bool has_hung_up; /* its web server has, or has stalled */

    /* Private. */
    struct waiting_room *room;
    enum { WAITER_RUNNING, WAITER_PARKED, WAITER_DUE } state;
    int64_t due_since;
    struct bytes owner;
    LIST_ENTRY(waiter) link;
};

struct waiting_plan {
    const struct settings *settings;

    /* The application's version. False if it cannot be told just now. */
    bool (*look)(void *context, int64_t *version);

    /* Has some thread call waiter_take once the waiter's socket can be written to, or has broken.
     */
    void (*hand_over)(void *context, struct waiter *waiter);
    void *context;
};

/* NULL, with errno, on failure. */
struct waiting_room *waiting_room_new(const struct waiting_plan *plan);

/* Closes the connections of those who are left. No thread may be using it. */
void waiting_room_free(struct waiting_room *room);

/* When this descriptor can be read, have one thread call the next function. */
int waiting_room_timer(const struct waiting_room *room);
void waiting_room_tick(struct waiting_room *room);

/* Makes all due, and lets none wait again. */
void waiting_room_close(struct waiting_room *room);

/* Whether the latest look has failed. */
bool waiting_room_is_blind(const struct waiting_room *room);

/* A waiter belongs to one thread from exchange_wait or waiter_take, until one of the other two. The
 * last leaves its connection open. */
void waiter_take(struct waiting_room *room, struct waiter *waiter);
void waiter_park(struct waiter *waiter);
void waiter_free(struct waiter *waiter);

static inline bool transport_is_streaming(const struct transport *transport)
{
    return transport->waiter && transport->waiter->is_streaming;
}
