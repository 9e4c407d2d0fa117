#include "fcgi/rest/request.h"

#include "core/value/loose_json.h"
#include "fcgi/http/escape.h"
#include "fcgi/rest/routes.h"
#include "fcgi/rest/select.h"
#include "fcgi/server/log.h"

struct txn *request_sets(struct request *request)
{
    if (!request->sets)
        request->sets = txn_begin_read(request->task, request->service->store->sets);
    return request->sets;
}

const struct dataclass *request_dataclass(struct request *request, struct bytes name)
{
    const struct dataclass *dataclass = model_dataclass(request->data->model, name);
    if (dataclass && dataclass->exposed)
        return dataclass;
    task_report(request->task, ERR_NO_DATACLASS, "The \"%.*s\" dataclass cannot be found",
                SHOW(name));
    return NULL;
}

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
    struct row row;
    if (url->key_count && select_row_by_key(request, request->task, &key, &row)) {
        url->target = TARGET_ENTITY;
        url->key_count = 0;
    }
    return !task_failed(request->task) &&
           (!url->key_count || (request->route->targets & 1U << TARGET_DATACLASS) ||
            fail(request->task, ERR_METHOD_NOT_APPLICABLE,
                 "This takes one entity, and none has the key \"%.*s\"", SHOW(url->key)));
}

static bool enter(struct request *request, struct txn *data)
{
    const struct route *route = request->route;
    request->data = data;
    task_start_clock(request->task);
    if (request->url.target == TARGET_SYSTEM)
        return true;
    if (!(request->dataclass = request_dataclass(request, request->url.name)))
        return false;
    if (access_allows(request->caller.access, route->action, request->dataclass))
        return settle_key_list(request);
    return (route->flags & ROUTE_OWN_CHECKS) ||
           access_require(request->task, request->caller.access, route->action, request->dataclass);
}

static void leave(struct request *request)
{
    txn_abort(request->sets);
    request->sets = request->data = NULL;
    request->task->deadline = 0;
}

bool request_run_read(struct request *request, bool (*work)(struct request *))
{
    if ((request->url.target == TARGET_SET || request_has(request, OPTION_OTHER_COLLECTION)) &&
        !request_sets(request))
        return false;
    struct txn *data = store_begin_read(request->service->store, request->task);
    bool done = data && enter(request, data) && work(request);
    txn_abort(data);
    leave(request);
    return done && !task_failed(request->task);
}

struct write {
    struct request *request;
    bool (*work)(struct request *);
};

static bool run_write(struct txn *data, void *argument)
{
    const struct write *write = argument;
    struct exchange *exchange = write->request->exchange;
    bool keep = exchange_check_awaited(exchange) && enter(write->request, data) &&
                write->work(write->request) && exchange_check_reply(exchange) &&
                exchange_check_awaited(exchange);
    leave(write->request);
    return keep;
}

bool request_run_write(struct request *request, bool (*work)(struct request *))
{
    return store_write(request->service->store, request->task, run_write,
                       &(struct write){request, work});
}

bool request_excuse(struct request *request, const char *what)
{
    log_failure(what, request->task);
    task_forget_error(request->task);
    return true;
}

bool request_ok(struct request *request)
{
    buf_puts(request->out, "{\"ok\":true}");
    return !task_failed(request->task);
}
