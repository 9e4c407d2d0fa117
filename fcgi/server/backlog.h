/* The bytes of a stream that its socket has not yet taken. */
#pragma once

#include "core/base/bytes.h"

/* Empty if all zeroes. */
struct backlog {
    char *ptr;
    size_t size, sent;
};

/* False if the process would keep too much, over all streams. */
bool backlog_add(struct backlog *backlog, struct bytes more);

/* Sends as much as `fd` takes at once. False if the connection has broken. */
bool backlog_send(struct backlog *backlog, int fd);

void backlog_clear(struct backlog *backlog);
