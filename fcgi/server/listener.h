/* The connections of a worker, in one epoll set on which its threads wait.
 *
 * The set holds the listening socket and every idle connection, each as EPOLLONESHOT: one thread
 * takes a connection for one request and then puts it back. So an idle connection holds no thread,
 * and a slow request holds only its own. crew.h says how many threads take requests, and
 * waiting.h what becomes of one that waits. */
#pragma once

#include "fcgi/server/service.h"

struct listener;

/* Takes over the listening socket `fd`. NULL after a failure, which is logged. */
struct listener *listener_start(const struct service *service, int fd);

/* Stops accepting, answers every request that has arrived or is on its way, and frees all. */
void listener_stop(struct listener *listener);
