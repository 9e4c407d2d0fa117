/* One request on a FastCGI connection. This is the only module that knows libfcgi. */
#pragma once

#include <stdatomic.h>

#include "fcgi/server/service.h"
#include "fcgi/server/waiting.h"

/* Once per process, before any thread starts. */
bool fastcgi_init(void);

/* What the connections of a worker share. */
struct fastcgi_server {
    const struct service *service;
    struct waiting_room *room;
    atomic_bool leaving; /* then no connection is kept for another request */
};

enum connection_state { CONNECTION_CLOSED, CONNECTION_IDLE, CONNECTION_WAITING };

/* Reads a request from `fd`, and answers it or leaves it in the waiting room. */
enum connection_state fastcgi_serve(const struct fastcgi_server *server, struct task *task, int fd);

/* The same for one that has been taken from there. */
enum connection_state fastcgi_resume(const struct fastcgi_server *server, struct task *task,
                                     struct waiter *waiter);
