/* One request and its reply, whether they travel by FastCGI or plain CGI.
 *
 * The application fills the reply; the server sends it once the application has returned, so no
 * transaction ever waits for the web server. */
#pragma once

#include "core/base/buf.h"

/* What a request waits for. It holds no thread meanwhile, and is then run again from its start. */
struct wait {
    int64_t version;   /* it runs when the application's `look` gives a higher one, */
    int64_t until;     /* or at this time on clock_steady_us(), or when its worker leaves */
    struct bytes memo; /* text for that run */
};

struct exchange {
    struct task *task;  /* fresh for each request */
    int status;         /* starts as 200 */
    struct buf headers; /* the reply's, as added by exchange_header */
    struct buf body;    /* the reply's; spills to an unlinked file, up to the answer_size limit */
    uint64_t omitted_size; /* of a body that a HEAD has not built */

    /* The reply has no length, and each run adds its body to it. After the first, a status other
     * than 200 just ends it. */
    bool is_stream;

    const struct wait *waited; /* in a run after a wait; else NULL */
    bool has_lost_sight;       /* the same, while the application's `look` fails */

    /* Private. */
    struct transport *transport;
    bool waits;
};

/* A CGI parameter such as "REQUEST_URI" or "HTTP_ORIGIN". Absent if missing or empty. */
struct bytes exchange_param(const struct exchange *exchange, const char *name);

/* For a parameter that may come several times: occurrence `n`, counted from 0. */
struct bytes exchange_param_at(const struct exchange *exchange, const char *name, size_t n);

/* Whether the request came over TLS. */
bool exchange_is_secure(const struct exchange *exchange);

/* Hands the whole request body to `take`, piece by piece. Fails with ERR_TOO_LARGE, naming
 * `limit_name`, past `limit` bytes, and with ERR_BAD_INPUT if the body was cut short. */
bool exchange_read_body(struct exchange *exchange, uint64_t limit, const char *limit_name,
                        bool (*take)(void *sink, struct bytes piece), void *sink);

/* Adds a header to the reply. Control characters in `value` are left out. */
void exchange_header(struct exchange *exchange, const char *name, struct bytes value);

/* Whether the reply is whole and within the answer_size limit. If not, the task tells why. Ask
 * before committing what the reply announces. */
bool exchange_check_reply(struct exchange *exchange);

/* Fails if the web server has hung up, as it does when it or its client gives the request up. Ask
 * before a commit too, so that nothing is carried out after its sender was told of a failure. */
bool exchange_check_awaited(struct exchange *exchange);

/* False under plain CGI, for a HEAD, and once the worker is leaving. */
bool exchange_can_wait(const struct exchange *exchange);

/* Has the request wait once this run has ended. Unless it is a stream, the run's reply is dropped.
 * Fails if too many wait, in all or for `owner`. */
bool exchange_wait(struct exchange *exchange, struct bytes owner, const struct wait *wait);

/* Of the reply's body. */
uint64_t exchange_reply_size(const struct exchange *exchange);

/* Drops the reply's headers and body, also after a failed write, to start again. What is written
 * next needs no allocation up to 8 KiB, so that "out of memory" can still be answered. */
void exchange_restart_reply(struct exchange *exchange);
