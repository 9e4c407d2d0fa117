/* What FastCGI and plain CGI have in common: parameters, a body to read and a reply to write. */
#pragma once

#include <sys/types.h>

#include "core/base/bytes.h"

enum { TRANSPORT_PIECES = 4 };

/* Where a FastCGI reply goes. */
struct line {
    int fd, request_id;
    bool keep; /* the web server wants to use the connection again */
};

struct transport {
    char *const *params; /* "NAME=value", ended by NULL */

    /* Some of the request's body: its size, 0 at the end, or -1 if the connection broke. */
    ssize_t (*read)(struct transport *transport, char *into, size_t size);

    /* Sends up to TRANSPORT_PIECES pieces of the reply, and with `last` ends it. */
    bool (*write)(struct transport *transport, const struct bytes *pieces, size_t count, bool last);

    /* Whether the web server is known to have hung up. Optional. */
    bool (*is_abandoned)(struct transport *transport);

    /* See waiting.h. Plain CGI has none of these. */
    struct line line;
    struct waiting_room *room;
    struct waiter *waiter; /* once the request has waited, or is about to */

    /* The start of a reply's body that has outgrown its buffer. Only reply.c touches it. */
    int spill_fd;
    uint64_t spilled;
};
