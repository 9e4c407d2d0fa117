/* $method=delete: which entities a URL means, and the account of those that could not go. */
#include "core/value/fragment.h"
#include "fcgi/answer/error.h"
#include "fcgi/rest/handlers.h"
#include "fcgi/rest/select.h"
#include "store/datastore/drop.h"
#include "store/datastore/page.h"

static bool refuse(struct request *request, const char *cause, struct bytes name)
{
    return fail(request->task, ERR_METHOD_NOT_APPLICABLE,
                "Nothing was deleted: a delete takes no %s%.*s", cause, SHOW(name));
}

static bool takes_option(const struct request *request, enum option option)
{
    switch (option) {
    case OPTION_METHOD:
    case OPTION_FILTER:
    case OPTION_ATOMIC:
    case OPTION_AT_ONCE:
    case OPTION_CLEAN:
    case OPTION_ORDER_BY:
    case OPTION_TIMEOUT:
    /* These would only shape an answer. */
    case OPTION_ATTRIBUTES:
    case OPTION_EXPAND:
    case OPTION_AS_ARRAY:
    case OPTION_NO_KEY:
    case OPTION_FORMAT:
    case OPTION_QUERY_PLAN:
    case OPTION_QUERY_PATH:
        return true;
    case OPTION_PARAMS:
        return request_has(request, OPTION_FILTER);
    case OPTION_SAVED_FILTER:
    case OPTION_SAVED_ORDER_BY:
        return request->url.target == TARGET_SET;
    default:
        return false;
    }
}

/* Whatever might have been meant to narrow the delete must not be ignored. */
static bool check_unambiguous(struct request *request)
{
    const struct json *body = request->body;
    if (request->url.options.unknown.ptr)
        return refuse(request, "option ", request->url.options.unknown);
    for (enum option option = 0; option < OPTION_COUNT; option++)
        if (request_has(request, option) && !takes_option(request, option))
            return refuse(request, "option ", bytes_of(option_table[option].name));
    if (request->url.rest.len)
        return refuse(request, "attribute in its path, such as ", request->url.rest);
    /* Tag(a,b) may be meant for an entity "a,b" that has already gone. */
    if (request->url.key_count && request->dataclass->key->type == TYPE_STRING &&
        !request->url.key_in_quotes)
        return refuse(request, "list of text keys without quotes, and no entity has the key ",
                      request->url.key);
    return !body || (body->type >= JSON_ARRAY && !body->count) ||
           refuse(request, "body; name the entities in the URL", NO_BYTES);
}

static const struct selection *select_doomed(struct request *request)
{
    struct query query;
    if (!select_parse_query(request, request->dataclass, request_option(request, OPTION_FILTER),
                            NO_BYTES, &query))
        return NULL;
    if (request_has(request, OPTION_FILTER) && !query.plan) {
        refuse(request, "empty $filter", NO_BYTES);
        return NULL;
    }
    query.order = NULL;
    return selection_query(select_target(request), &query);
}

/* Puts the protocol's words above the cause, or before it if that has their code. */
static bool report_refusal(const struct entity *entity, const struct error *cause)
{
    struct task *task = entity->task;
    struct bytes key = NO_BYTES;
    fragment_text(task, entity_key(entity), &key);
    const char *text =
        task_format(task, "The entity# %.*s in the \"%s\" dataclass cannot be deleted", SHOW(key),
                    entity->dataclass->name);
    if (task_failed(task))
        return false;
    *task->error = *cause;
    if (error_cause(cause) == ERR_ENTITY_NOT_DELETED)
        task_locate_error(task, "%s", text);
    else
        task_report(task, ERR_ENTITY_NOT_DELETED, "%s", text);
    return true;
}

static bool explain_refusals(struct request *request, const struct leftovers *leftovers)
{
    const struct selection *left = leftovers->selection;
    struct task *task = task_scratch(request->task);
    struct page page;
    struct entity entity;
    if (!task || !selection_page(left, 0, MAX_DROP_CAUSES, &page))
        return false;

    request->exchange->status = 500;
    buf_puts(request->out, "{\"__ERROR\":[");
    /* An event may have hidden one meanwhile, whose key is then empty. */
    for (size_t listed = 1; page_next(&page, task, &entity) != MEMBER_END; listed++) {
        if (!report_refusal(&entity, leftovers->causes[listed - 1]))
            return false;
        if (listed == page.count && listed < left->count)
            task_report(task, ERR_ENTITY_NOT_DELETED, "%zu more entities cannot be deleted",
                        left->count - listed);
        if (outcome_of(task) == OUTCOME_FORBIDDEN)
            request->exchange->status = 401;

        struct error error = *task->error;
        task_forget_error(task);
        task_rewind(task);
        buf_puts(request->out, listed > 1 ? "," : "");
        error_write_items(request->out, &error);
    }
    buf_puts(request->out, "]}");
    return true;
}

bool handle_delete(struct request *request)
{
    const struct leftovers *leftovers =
        check_unambiguous(request) ? selection_drop(select_doomed(request)) : NULL;
    if (!leftovers)
        return false;
    if (leftovers->selection->count == 0)
        return request_ok(request);
    if (request_is_atomic(request))
        datastore_cancel(request->datastore);
    datastore_cancel_session(request->datastore);
    return explain_refusals(request, leftovers);
}
