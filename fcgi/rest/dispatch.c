#include "fcgi/rest/dispatch.h"

#include <inttypes.h>

#include "fcgi/answer/error.h"
#include "fcgi/auth/credentials.h"
#include "fcgi/auth/identify.h"
#include "fcgi/http/conditions.h"
#include "fcgi/http/cors.h"
#include "fcgi/rest/routes.h"

#define JSON_TYPE "application/json; charset=UTF-8"

enum {
    RETRY_SECONDS = 60,
    MAX_QUERY_SIZE = 4 << 20, /* of options in a body, which is read before the actor is known */
};

static bool read_verb(struct request *request)
{
    static const struct {
        const char *name;
        enum verb verb;
    } verbs[] = {{"GET", VERB_GET},        {"POST", VERB_POST},     {"HEAD", VERB_GET},
                 {"PUT", VERB_PUT},        {"DELETE", VERB_DELETE}, {"PATCH", VERB_PUT},
                 {"OPTIONS", VERB_OPTIONS}};
    struct bytes name = exchange_param(request->exchange, "REQUEST_METHOD");
    request->is_head = bytes_is(name, "HEAD");
    for (size_t i = 0; i < COUNT(verbs); i++) {
        request->verb = verbs[i].verb;
        if (bytes_is(name, verbs[i].name))
            return true;
    }
    return fail(request->task, ERR_METHOD_NOT_APPLICABLE, "The verb \"%.*s\" is not supported",
                SHOW(name));
}

/* POST Employee/$query has in its body the options that are too long for a URL. */
static bool read_options_in_body(struct request *request, enum dialect dialect)
{
    struct task *task = request->task;
    struct options *options = &request->url.options;
    struct buf body = buf_make(task);
    uint64_t limit = MIN(task->limits->body_size, (uint64_t)MAX_QUERY_SIZE);
    if (!exchange_read_body(request->exchange, limit,
                            limit < MAX_QUERY_SIZE ? "body_size" : "/$query", buf_take, &body) ||
        !options_parse(task, bytes_trim(buf_bytes(&body)), dialect, options))
        return false;

    /* A body in another form, such as JSON, must not pass for a query without a filter. */
    if (options->unknown.ptr)
        return fail(task, ERR_MALFORMED_URL,
                    "\"%.*s\" is no option; the body of /$query is written as a query string",
                    SHOW(options->unknown));
    request->verb = request_has(request, OPTION_METHOD) ? VERB_POST : VERB_GET;
    return true;
}

static bool read_url(struct request *request)
{
    enum dialect dialect = (enum dialect)request->settings->dialect;
    struct bytes query = exchange_param(request->exchange, "REQUEST_URI");
    struct bytes path = bytes_cut(&query, '?');
    request->options_in_body = request->verb == VERB_POST && url_cut_query_segment(&path);
    return url_parse(request->task, path, query, dialect, &request->url) &&
           (!request->options_in_body || read_options_in_body(request, dialect));
}

/* A long poll drops the reply of its first run, and a stream cannot add to its headers. */
static bool can_take_cookie(const struct request *request)
{
    return !request->is_head && !request->exchange->waited && !request_has(request, OPTION_WAIT);
}

static bool authorize(struct request *request)
{
    unsigned flags = request->route->flags;
    if ((flags & ROUTE_CHANGES) && !cors_allow_change(request->exchange, request->settings))
        return false;
    if (flags & ROUTE_ANONYMOUS)
        return true;
    if (!identify_actor(request->actor, request->exchange, can_take_cookie(request)))
        return false;
    if (!(flags & ROUTE_PUBLIC) && actor_must_log_in(request->actor))
        return fail(request->task, ERR_LOGIN, "REST login failed: log in first");
    return !(flags & ROUTE_ADMIN) || request->actor->is_admin ||
           fail(request->task, ERR_MAY_NOT_READ, "No permission: this is for administrators");
}

static bool read_body_once(struct request *request)
{
    if (request->has_read_body)
        return true;
    request->has_read_body = true;
    if (request_read_json(request, request->task->limits->body_size, "body_size"))
        return true;
    request->is_settled = true; /* no check would change that */
    return false;
}

static bool run_route(struct request *request)
{
    const struct route *route = request->route;
    if (request->verb != VERB_GET && !conditions_check_body(request->exchange))
        return false;
    if ((route->flags & ROUTE_WRITES) &&
        !conditions_check_untagged(request->exchange, request->url.target == TARGET_ENTITY))
        return false;
    if ((route->flags & ROUTE_JSON_BODY) && !request->options_in_body && !read_body_once(request))
        return false;
    if (route->flags & ROUTE_READS)
        return request_run_read(request, route->handle);
    if (route->flags & ROUTE_WRITES)
        return request_run_write(request, route->handle);
    return route->handle(request);
}

static const struct database *enter(struct request *request, const struct database *database,
                                    enum freshness freshness)
{
    if (!(database = host_enter(database, request->task, freshness)))
        return NULL;
    request->has_begun = true;
    request->code = database->hooks.code;
    return (request->route = route_find(request)) ? database : NULL;
}

static void run(struct request *request, const struct database *database)
{
    struct exchange *exchange = request->exchange;
    if (!identify_client(request->actor, database, exchange) || !authorize(request))
        return;
    *request->datastore = datastore_open(request->actor);
    datastore_close(request->datastore, run_route(request) &&
                                            identify_send_cookie(request->actor, exchange) &&
                                            exchange_check_reply(exchange));
}

/* In a cluster, a save or delete is first tried without a check. Returns whether that has settled
 * it, and otherwise leaves the request as it was, but for its body. A password is never tried on
 * old data, since a wrong one is counted. */
static bool run_unchecked(struct request *request, const struct database *database)
{
    struct request before = *request;
    struct password_claim claim;
    struct basis basis;
    request->basis = &basis;
    if (credentials_password(request->exchange, &claim) && !claim.name.ptr &&
        (database = enter(request, database, AS_IT_IS)) && (request->route->flags & ROUTE_WRITES) &&
        host_get_basis(database, request->task, &basis))
        run(request, database);
    request->basis = NULL;

    enum error_code cause = error_cause(request->task->error);
    if (request->is_settled || cause == ERR_TIMEOUT || cause == ERR_BUSY)
        return true;
    before.body = request->body;
    before.has_read_body = request->has_read_body;
    *request = before;
    *request->actor = (struct actor){0};
    task_forget_error(request->task);
    exchange_restart_reply(request->exchange);
    return false;
}

/* A request that has waited needs no check, since its worker has kept making them. */
static const struct database *enter_again(struct request *request, const struct database *database)
{
    if (!request->exchange->has_lost_sight)
        return enter(request, database, AS_IT_IS);
    task_report(request->task, ERR_UNAVAILABLE, "This host cannot tell just now what has changed");
    return NULL;
}

static void serve(struct request *request, const struct database *database)
{
    if (!read_verb(request))
        return;
    if (request->verb == VERB_OPTIONS) {
        cors_preflight(request->exchange, request->settings);
        return;
    }
    if (!read_url(request) || (request->verb != VERB_GET && host_may_skip_check(database) &&
                               run_unchecked(request, database)))
        return;
    database = request->exchange->waited ? enter_again(request, database)
                                         : enter(request, database, route_freshness(&request->url));
    if (database)
        run(request, database);
}

static void answer_error(struct request *request)
{
    struct exchange *exchange = request->exchange;
    exchange_restart_reply(exchange);
    exchange->status = error_status(request->task->error);
    request->content_type = JSON_TYPE;
    request->may_be_cached = request->has_cache_control = false;
    /* A server without code has always answered 500 to this. */
    if (error_cause(request->task->error) == ERR_NO_FUNCTION && request->code)
        exchange->status = 404;
    if (exchange->status == 416)
        buf_printf(&exchange->headers, "Content-Range: bytes */%" PRIu64 "\r\n",
                   request->media_size);
    if (exchange->status == 429)
        buf_printf(&exchange->headers, "Retry-After: %" PRIu64 "\r\n",
                   request->actor->blocked_seconds ? request->actor->blocked_seconds
                                                   : RETRY_SECONDS);
    /* A balancer may send such a request on to another host. */
    if (error_cause(request->task->error) == ERR_UNAVAILABLE && !request->has_begun)
        exchange_header(exchange, "X-Entityd-Unready", BYTES("1"));
    buf_putc(request->out, '{');
    error_write_member(request->out, request->task->error);
    buf_putc(request->out, '}');
}

void dispatch(const struct database *database, struct exchange *exchange)
{
    struct request request = {.settings = database->settings,
                              .exchange = exchange,
                              .task = exchange->task,
                              .out = &exchange->body,
                              .actor = &(struct actor){0},
                              .datastore = &(struct datastore){0},
                              .content_type = JSON_TYPE};
    serve(&request, database);
    host_settle(database);
    if (task_failed(request.task))
        answer_error(&request);
    exchange_header(exchange, "Content-Type", bytes_of(request.content_type));
    exchange_header(exchange, "X-Content-Type-Options", BYTES("nosniff"));
    /* A shared cache does not know that a cookie or a key chose the answer, or that a GET locks. */
    if (!request.has_cache_control)
        exchange_header(exchange, "Cache-Control",
                        request.may_be_cached ? BYTES("private, no-cache") : BYTES("no-store"));
    /* A client answers a challenge by sending the whole request again. */
    if (exchange->status == 401 && !request.has_saved)
        credentials_challenge(exchange, database->settings);
    cors_add_headers(exchange, database->settings);
}
