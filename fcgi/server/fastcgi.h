/* One request on a FastCGI connection. This is the only module that knows libfcgi. */
#pragma once

#include <stdatomic.h>

#include "fcgi/server/service.h"

/* Once per process, before any thread starts. */
bool fastcgi_init(void);

/* Reads a request from `fd` and answers it. Returns true if the connection stays open for another;
 * otherwise it has been closed. It never stays open once `leaving` is set. */
bool fastcgi_serve(const struct service *service, struct task *task, int fd,
                   const atomic_bool *leaving);
