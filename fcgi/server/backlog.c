#include "fcgi/server/backlog.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/socket.h>

enum { MOST_IN_ALL = 256 << 20 };

static atomic_size_t size_of_all;

/* One stream alone may pass the limit, or a very large entity could never be sent. */
bool backlog_add(struct backlog *backlog, struct bytes more)
{
    if (!more.len)
        return true;
    char *grown = size_of_all - backlog->size + more.len <= MOST_IN_ALL
                      ? realloc(backlog->ptr, backlog->size + more.len)
                      : NULL;
    if (!grown)
        return false;
    memcpy(grown + backlog->size, more.ptr, more.len);
    backlog->ptr = grown;
    backlog->size += more.len;
    size_of_all += more.len;
    return true;
}

bool backlog_send(struct backlog *backlog, int fd)
{
    while (backlog->sent < backlog->size) {
        ssize_t sent = send(fd, backlog->ptr + backlog->sent, backlog->size - backlog->sent,
                            MSG_NOSIGNAL | MSG_DONTWAIT);
        if (sent < 0)
            return errno == EAGAIN;
        backlog->sent += (size_t)sent;
    }
    backlog_clear(backlog);
    return true;
}

void backlog_clear(struct backlog *backlog)
{
    size_of_all -= backlog->size;
    free(backlog->ptr);
    *backlog = (struct backlog){0};
}
