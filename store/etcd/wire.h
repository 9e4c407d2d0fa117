/* A TCP connection, plain or under TLS, that never blocks past a deadline. Deadlines are on
 * clock_steady_us(). */
#pragma once

#include "conf/settings.h"

/* How to connect: the certificates, or the lack of them. It lasts until `task` ends. */
struct dialer *dialer_new(struct task *task, const struct cluster_settings *settings);

/* To HOST:PORT, until `task` ends. Failures of this call and the next are reported to `task`, as
 * ERR_UNAVAILABLE if another try may succeed. */
struct wire *wire_open(struct task *task, const struct dialer *dialer, struct bytes address,
                       int64_t deadline);

bool wire_send(struct wire *wire, struct bytes data, int64_t deadline);

/* How many bytes have come. 0 at the deadline, and on a failure. */
size_t wire_receive(struct wire *wire, char *into, size_t size, int64_t deadline);
