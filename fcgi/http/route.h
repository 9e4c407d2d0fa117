/* A line of the route table, which is in fcgi/rest/routes.c: one operation of the API, with the
 * checks that the dispatcher applies. */
#pragma once

#include "core/access/access.h"
#include "fcgi/http/url.h"

struct request;

enum verb { VERB_GET = 1, VERB_POST = 2, VERB_PUT = 4, VERB_DELETE = 8, VERB_OPTIONS = 16 };

enum route_flag {
    ROUTE_READS = 1 << 0,     /* the handler runs in a read transaction */
    ROUTE_WRITES = 1 << 1,    /* in a write transaction, which it may cancel */
    ROUTE_CHANGES = 1 << 2,   /* changes something, so other sites may not call it */
    ROUTE_JSON_BODY = 1 << 3, /* the body is parsed first */
    ROUTE_PUBLIC = 1 << 4,    /* open to guests even under forceLogin */
    ROUTE_ANONYMOUS = 1 << 5, /* credentials are not looked at */
    ROUTE_ADMIN = 1 << 6,
    ROUTE_OWN_CHECKS = 1 << 7, /* it may create as well, so `action` is not required beforehand */
    ROUTE_CALLS = 1 << 8,      /* it calls the application's code */
    ROUTE_LOCAL = 1 << 9,      /* in a cluster, it speaks of this host alone */
    ROUTE_WITHOUT_QUORUM = 1 << 10, /* it answers even if the host cannot catch up */
};

struct route {
    const char *name;
    unsigned targets;   /* bits by enum target */
    const char *path;   /* of a TARGET_SYSTEM; a second segment of "*" takes any */
    unsigned verbs;     /* enum verb */
    const char *method; /* its $method, given or implied; "" for a plain read, NULL for any */
    bool (*applies)(const struct request *); /* a further condition, or NULL */
    unsigned flags;
    enum action action; /* needed on the dataclass */

    /* Writes the answer. If it fails, the dispatcher answers with the task's error instead. */
    bool (*handle)(struct request *);
    const char *summary;
};

/* The $method of a request that names none. */
static inline const char *route_implied_method(enum verb verb)
{
    return verb == VERB_GET ? "" : verb == VERB_DELETE ? "delete" : "update";
}
