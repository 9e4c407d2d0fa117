/* What the route table does not say about a route: its options, and the shapes of its bodies. */
#pragma once

#include "fcgi/http/route.h"

/* The forms of path. */
enum place { PLACE_SYSTEM, PLACE_ALL, PLACE_ENTITY, PLACE_MEDIA, PLACE_SET, PLACE_COUNT };

#define OPTION_BIT(option) (UINT64_C(1) << (option))
#define WITH(name) OPTION_BIT(OPTION_##name)
#define FILTER (WITH(FILTER) | WITH(PARAMS))
#define PROJECTION (WITH(ATTRIBUTES) | WITH(EXPAND))
#define FEED (WITH(SINCE) | WITH(DATACLASSES) | WITH(WAIT))
#define PAGING (WITH(TOP) | WITH(LIMIT) | WITH(SKIP))

/* Stands in for a schema, where a body is not JSON. */
#define ANY_BYTES "*/*"
#define PLAIN_TEXT "text/plain"

struct operation {
    const char *route; /* its name in the route table */
    unsigned places;   /* bits by enum place */
    enum verb verb;    /* the one that is described, of those that the route takes */
    uint64_t options;  /* bits by enum option */

    /* Patterns, as in document.h. An answer may be several, with commas between. */
    const char *body;
    const char *answer;
    const char *failure; /* beside a plain error */
};

/* Ends with one that has no route. */
extern const struct operation operation_table[];
