/* One REST request, as the dispatcher hands it to a route's handler. */
#pragma once

#include "core/query/path.h"
#include "fcgi/auth/caller.h"
#include "fcgi/http/url.h"
#include "fcgi/server/exchange.h"
#include "store/data/row.h"
#include "store/sets/entity_set.h"
#include "store/store.h"

/* What a worker's threads share. */
struct rest_service {
    const char *dir;
    const struct settings *settings;
    struct store *store;
    const struct roles *roles;
};

enum verb { VERB_GET = 1, VERB_POST = 2, VERB_PUT = 4, VERB_DELETE = 8, VERB_OPTIONS = 16 };

struct request {
    const struct rest_service *service;
    struct exchange *exchange;
    struct task *task;
    struct buf *out; /* the answer's body */

    enum verb verb;       /* HEAD counts as GET, and PATCH as PUT */
    bool is_head;         /* it then changes nothing */
    bool options_in_body; /* a POST to /$query */
    struct url url;
    const struct route *route;
    struct caller caller;
    const struct json *body; /* for a ROUTE_JSON_BODY; NULL if it was empty */

    /* For a route that runs in a transaction. */
    struct txn *data;
    struct txn *sets;                  /* through request_sets */
    const struct dataclass *dataclass; /* unless the target is TARGET_SYSTEM */

    /* What the dispatcher does in sets/ once the handler's transactions have ended. */
    struct buf new_sets; /* of struct new_set */
    struct buf renewals; /* of sets, as struct uuid */

    const char *content_type; /* of a successful answer; JSON unless a handler changes it */
    uint64_t retry_seconds;   /* what a 429 asks the client to wait */
    uint64_t media_size;      /* what a 416 tells it */
    bool may_be_cached;       /* a successful answer, by the client alone */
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
    return request->service->settings->dialect == DIALECT_WAKANDA;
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

static inline struct scope request_scope(const struct request *request,
                                         const struct dataclass *dataclass)
{
    return (struct scope){dataclass, request->caller.access};
}

/* A read transaction on sets/, begun at the first call. When the URL names a set, that is before
 * the data is read; in a write, it is after the write lock has been taken. */
struct txn *request_sets(struct request *request);

/* The dataclass of that name, unless it is hidden. Fails with ERR_NO_DATACLASS. */
const struct dataclass *request_dataclass(struct request *request, struct bytes name);

/* Reads and parses a JSON body into `request->body`. One of only blanks is none. */
bool request_read_json(struct request *request, uint64_t limit, const char *limit_name);

/* Runs `work` as the handler of a ROUTE_READS or a ROUTE_WRITES, for a route that has something to
 * do outside the transaction first. It finds the dataclass and checks the route's permission. */
bool request_run_read(struct request *request, bool (*work)(struct request *));
bool request_run_write(struct request *request, bool (*work)(struct request *));

/* For a failed write to sets/ that the request can do without, since a full disk must not stop
 * reads: moves the failure to the log, after `what`. Returns true. */
bool request_excuse(struct request *request, const char *what);

/* Answers {"ok":true}. */
bool request_ok(struct request *request);
