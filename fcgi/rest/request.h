/* One REST request, as the dispatcher hands it to a route's handler. */
#pragma once

#include "fcgi/http/route.h"
#include "fcgi/server/exchange.h"
#include "store/datastore/datastore.h"

struct request {
    const struct settings *settings;
    const struct code *code; /* NULL if the application has none */
    struct exchange *exchange;
    struct task *task;
    struct buf *out; /* the answer's body */

    enum verb verb;       /* HEAD counts as GET, and PATCH as PUT */
    bool is_head;         /* it then changes nothing */
    bool options_in_body; /* a POST to /$query */
    struct url url;
    const struct route *route;
    const struct json *body; /* for a ROUTE_JSON_BODY; NULL if it was empty */

    const struct basis *basis; /* while a host runs it without a check; see host.h */
    bool is_settled;           /* its outcome on that basis stands */
    bool has_read_body;

    struct actor *actor;
    struct datastore *datastore;
    const struct dataclass *dataclass; /* during a transaction, unless it is a TARGET_SYSTEM */

    const char *content_type; /* of a successful answer; JSON unless a handler changes it */
    uint64_t media_size;      /* what a 416 tells the client */
    bool has_cache_control;   /* a message has set its own */
    bool may_be_cached;       /* a successful answer, by the client alone */
    bool has_begun;           /* the host has taken it on */
    bool has_saved;           /* some entity, so that the request must not be repeated */
};

static inline struct bytes request_option(const struct request *request, enum option option)
{
    return request->url.options.values[option];
}

static inline bool request_has(const struct request *request, enum option option)
{
    return option_given(&request->url.options, option);
}

static inline bool request_flag(const struct request *request, enum option option)
{
    return option_is_true(&request->url.options, option);
}

static inline bool request_is_wakanda(const struct request *request)
{
    return request->settings->dialect == DIALECT_WAKANDA;
}

static inline bool request_is_atomic(const struct request *request)
{
    return request_flag(request, OPTION_ATOMIC) || request_flag(request, OPTION_AT_ONCE);
}

/* The attribute list of the path, or else $attributes. */
static inline struct bytes request_attribute_list(const struct request *request)
{
    return request->url.rest.len ? request->url.rest : request_option(request, OPTION_ATTRIBUTES);
}

/* Reads and parses a JSON body into `request->body`. One of only blanks is none. */
bool request_read_json(struct request *request, uint64_t limit, const char *limit_name);

/* Runs `work` as the handler of a ROUTE_READS or a ROUTE_WRITES, for a route that has something to
 * do outside the transaction first. It finds the dataclass and checks the route's permission. */
bool request_run_read(struct request *request, bool (*work)(struct request *));
bool request_run_write(struct request *request, bool (*work)(struct request *));

/* The same for a function, which may write unless it is called by GET. */
bool request_run_call(struct request *request, bool (*work)(struct request *));

/* Answers {"ok":true}. */
bool request_ok(struct request *request);
