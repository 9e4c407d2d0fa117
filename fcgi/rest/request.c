#include "fcgi/rest/request.h"

#include "core/value/loose_json.h"
#include "fcgi/http/escape.h"
#include "store/datastore/entity.h"
#include "store/datastore/host.h"

/* wakanda-client on Node sends JSON as a form, for which its HTTP library escapes a few marks. curl
 * labels JSON the same way but escapes nothing, and unlike that library it names itself. */
static bool has_escaped_marks(const struct request *request)
{
    return request_is_wakanda(request) &&
           bytes_is(exchange_param(request->exchange, "CONTENT_TYPE"),
                    "application/x-www-form-urlencoded") &&
           !exchange_param(request->exchange, "HTTP_USER_AGENT").len;
}

bool request_read_json(struct request *request, uint64_t limit, const char *limit_name)
{
    struct task *task = request->task;
    struct buf body = buf_make(task);
    if (!exchange_read_body(request->exchange, limit, limit_name, buf_take, &body))
        return false;
    struct bytes text = buf_bytes(&body);
    if (!bytes_trim(text).len)
        return true;
    if (has_escaped_marks(request))
        text = escape_decode_marks(task, text);
    return (!task_failed(task) && (request->body = json_parse_loosely(task, text))) ||
           fail_at(task, "The request's body");
}

/* Tag(a,b) lists two keys, unless there is one that reads "a,b". */
static bool settle_key_list(struct request *request)
{
    struct url *url = &request->url;
    struct json key = json_string(url->key);
    struct entity entity;
    if (url->key_count &&
        entity_find(request->datastore, request->task, request->dataclass, &key, &entity)) {
        url->target = TARGET_ENTITY;
        url->key_count = 0;
    }
    return !task_failed(request->task) &&
           (!url->key_count || (request->route->targets & 1U << TARGET_DATACLASS) ||
            fail(request->task, ERR_METHOD_NOT_APPLICABLE,
                 "This takes one entity, and none has the key \"%.*s\"", SHOW(url->key)));
}

static bool find_dataclass(struct request *request)
{
    const struct route *route = request->route;
    if (request->url.target == TARGET_SYSTEM)
        return true;
    if (!(request->dataclass = datastore_dataclass(request->datastore, request->url.name)))
        return false;
    if (access_allows(request->actor->access, route->action, request->dataclass))
        return settle_key_list(request);
    return (route->flags & ROUTE_OWN_CHECKS) ||
           datastore_require(request->datastore, route->action, request->dataclass);
}

struct handling {
    struct request *request;
    bool (*work)(struct request *);
    bool has_run;
    size_t headers_size; /* of the reply, before the first run */
};

static bool run_handler(struct datastore *datastore, void *context)
{
    (void)datastore;
    const struct handling *handling = context;
    return find_dataclass(handling->request) && handling->work(handling->request);
}

bool request_run_read(struct request *request, bool (*work)(struct request *))
{
    bool names_set =
        request->url.target == TARGET_SET || request_has(request, OPTION_OTHER_COLLECTION);
    return datastore_read(request->datastore, names_set ? READ_ENTITIES_AND_SETS : READ_ENTITIES,
                          run_handler, &(struct handling){.request = request, .work = work});
}

static bool confirm_basis(struct request *request)
{
    const struct actor *actor = request->actor;
    request->is_settled =
        !request->basis || host_confirm_basis(actor->database, request->task, request->basis,
                                              actor->claimed_logins.len > 0);
    return request->is_settled;
}

/* The work may be starting over. Nothing is committed that its sender can no longer be told of. */
static bool run_repeatable_handler(struct datastore *datastore, void *context)
{
    struct handling *handling = context;
    struct request *request = handling->request;
    struct exchange *exchange = request->exchange;
    if (handling->has_run) {
        exchange_restart_reply(exchange);
        exchange->headers.len = handling->headers_size;
        exchange->status = 200;
    }
    handling->has_run = true;
    handling->headers_size = exchange->headers.len;
    if (!datastore_is_writing(datastore))
        return run_handler(datastore, context) && exchange_check_reply(exchange);
    return confirm_basis(request) && exchange_check_awaited(exchange) &&
           run_handler(datastore, context) && exchange_check_reply(exchange) &&
           exchange_check_awaited(exchange);
}

bool request_run_write(struct request *request, bool (*work)(struct request *))
{
    return datastore_write(request->datastore, run_repeatable_handler,
                           &(struct handling){.request = request, .work = work});
}

bool request_run_call(struct request *request, bool (*work)(struct request *))
{
    struct handling handling = {.request = request, .work = work};
    return request->verb == VERB_GET
               ? datastore_read(request->datastore, READ_ENTITIES_AND_SETS, run_handler, &handling)
               : datastore_read_or_write(request->datastore, run_repeatable_handler, &handling);
}

bool request_ok(struct request *request)
{
    buf_puts(request->out, "{\"ok\":true}");
    return !task_failed(request->task);
}
