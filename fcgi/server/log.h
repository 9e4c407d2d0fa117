/* The log: one line per event on standard error, written at once so that workers do not mix. */
#pragma once

#include "fcgi/server/exchange.h"

/* Bytes outside printable ASCII are written as \xNN, so that users' text cannot forge a line. */
void log_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The task's error, root cause first, after `what`. */
void log_failure(const char *what, const struct task *task);

/* A request and its outcome, with the task's error if `with_error`. It holds nothing that grants
 * access: no query string, header or body, and only the start of an entity set's id. */
void log_request(const struct exchange *exchange, uint64_t size, int64_t microseconds,
                 bool with_error);
