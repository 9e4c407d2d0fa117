/* A pool: one process that holds the listening socket and keeps its workers alive.
 *
 * It never opens the database itself, since LMDB's handles do not survive a fork.
 *
 *   SIGTERM, SIGINT  stop, once the requests in hand are answered
 *   SIGHUP           check the settings and roles; if they are good, replace the workers */
#pragma once

#include "fcgi/server/service.h"

/* Runs until stopped. With `workers` 0 the settings decide. Signals must be blocked already.
 * Failures are logged. */
bool supervisor_run(struct service *service, const char *address, size_t workers);
