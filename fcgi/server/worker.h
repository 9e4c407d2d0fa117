/* The life of a worker process: open the database, serve and tidy until told to stop, close. */
#pragma once

#include "fcgi/server/service.h"

/* Serves the listening socket `fd` until SIGTERM. A `supervised` worker leaves the terminal's
 * SIGINT and SIGHUP to its supervisor. Signals must be blocked already. Failures are logged. */
bool worker_run(struct service *service, int fd, bool supervised);
