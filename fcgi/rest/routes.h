/* The route table: every operation of the API, with the checks that the dispatcher applies. */
#pragma once

#include "fcgi/rest/request.h"

enum route_flag {
    ROUTE_READS = 1 << 0,     /* the handler runs in a read transaction */
    ROUTE_WRITES = 1 << 1,    /* in a write transaction, which is kept if it returns true */
    ROUTE_CHANGES = 1 << 2,   /* changes something, so other sites may not call it */
    ROUTE_JSON_BODY = 1 << 3, /* the body is parsed first */
    ROUTE_PUBLIC = 1 << 4,    /* open to guests even under forceLogin */
    ROUTE_ANONYMOUS = 1 << 5, /* credentials are not looked at */
    ROUTE_ADMIN = 1 << 6,
    ROUTE_OWN_CHECKS = 1 << 7, /* the handler checks permissions on the dataclass, not `action` */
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

    /* Writes the answer. On false with an error in the task, the dispatcher answers that instead.
     * False without one keeps the answer, and only rolls the transaction back. */
    bool (*handle)(struct request *);
    const char *summary;
};

/* Ends with a route that has no name. The first match counts. */
extern const struct route route_table[];

/* The $method of a request that names none. */
const char *route_implied_method(enum verb verb);

/* Fails with the protocol's error for a URL, verb or $method that has no route. */
const struct route *route_find(const struct request *request);
