/* The listening socket of a pool: a unix socket, a TCP port, or one inherited as standard input. */
#pragma once

#include <sys/types.h>

#include "core/base/task.h"

struct endpoint {
    int fd;
    enum { ENDPOINT_INHERITED, ENDPOINT_UNIX, ENDPOINT_TCP } kind;
    const char *address;
    ino_t inode; /* of a unix socket's file, to remove no other */
};

bool endpoint_is_listening(int fd);

/* `address` is "-" for standard input, HOST:PORT, or else a path; it must outlive the endpoint.
 * A unix socket is open to its owner and group only. One left by a crash is replaced, but never
 * one that is in use, nor any other kind of file. */
bool endpoint_open(struct task *task, const char *address, struct endpoint *endpoint);

/* Lets no new connection in, so that the workers can empty the queue for good, and closes our
 * descriptor. An inherited socket goes on queueing for whoever comes next. */
void endpoint_close(struct endpoint *endpoint);
