/* Calls of the application's functions: the object that the URL gives, the arguments, and the
 * result. */
#include "fcgi/rest/call.h"

#include "fcgi/answer/message.h"
#include "fcgi/answer/result.h"
#include "fcgi/rest/handlers.h"
#include "fcgi/rest/read.h"
#include "fcgi/rest/select.h"
#include "store/datastore/function.h"

static const struct function *exposed(const struct function *function)
{
    return function && function->exposed ? function : NULL;
}

static const struct function *named_by_system_path(const struct request *request)
{
    struct bytes name = request->url.rest;
    if (bytes_is_nocase(request->url.name, "$catalog"))
        return bytes_is_nocase(name, AUTHENTIFY) && code_authentify(request->code)
                   ? code_authentify(request->code)
                   : exposed(class_function(code_of_datastore(request->code), name));
    struct bytes singleton = bytes_cut(&name, '/');
    return !bytes_is_nocase(request->url.name, "$singleton")
               ? NULL
               : exposed(
                     class_function(code_class(request->code, CLASS_SINGLETON, singleton), name));
}

/* wakanda-client gives the name in $emMethod, with a relation in the path. */
static bool names_by_option(const struct request *request)
{
    return request_has(request, OPTION_FUNCTION);
}

static struct bytes name_of(const struct request *request)
{
    return names_by_option(request) ? request_option(request, OPTION_FUNCTION) : request->url.rest;
}

static bool goes_with_path(const struct function *function, const struct url *url)
{
    if (function->kind == FUNCTION_OF_ENTITY)
        return url->target == TARGET_ENTITY || url->key_count;
    return function->kind == FUNCTION_OF_SELECTION
               ? url->target != TARGET_ENTITY
               : url->target == TARGET_DATACLASS && !url->key_count;
}

const struct function *call_named(const struct request *request)
{
    const struct url *url = &request->url;
    if (!request->code || url->target == TARGET_SYSTEM)
        return request->code ? named_by_system_path(request) : NULL;
    const struct function *function = exposed(
        class_function(code_class(request->code, CLASS_DATACLASS, url->name), name_of(request)));
    return function && goes_with_path(function, url) ? function : NULL;
}

static bool fail_unknown_in(const struct request *request, struct bytes dataclass)
{
    struct bytes name = name_of(request);
    task_report(request->task, ERR_NO_ATTRIBUTE,
                "The \"%.*s\" attribute cannot be found in The \"%.*s\" dataclass", SHOW(name),
                SHOW(dataclass));
    return fail(request->task, ERR_ATTRIBUTE_LIST,
                "There is no function \"%.*s\" for this URL of the \"%.*s\" dataclass", SHOW(name),
                SHOW(dataclass));
}

bool call_fail_unknown(const struct request *request)
{
    if (!request->code)
        return fail(request->task, ERR_NO_FUNCTION, "This server offers no functions");
    if (request->url.target == TARGET_SYSTEM)
        return fail(request->task, ERR_NO_FUNCTION, "There is no function \"%.*s\"",
                    SHOW(name_of(request)));
    return fail_unknown_in(request, request->url.name);
}

static bool check_callable(const struct request *request, const struct function *function)
{
    return access_require_function(request->task, request->actor->access, function) &&
           (request->verb != VERB_GET || function->on_get ||
            fail(request->task, ERR_NOT_ON_GET, "The function %s cannot be called by GET; use POST",
                 function->name));
}

static bool aim_at_relation(struct request *request, struct call *call)
{
    const struct field *relation = select_to_many(request);
    if (!relation)
        return false;
    const struct dataclass *target = relation->attribute->target;
    struct entity entity;
    call->function = exposed(class_function(target->code, name_of(request)));
    if (!call->function || call->function->kind != FUNCTION_OF_SELECTION)
        return fail_unknown_in(request, bytes_of(target->name));
    return check_callable(request, call->function) && select_entity(request, &entity) &&
           (call->selection =
                read_narrowed(request, selection_of_related(request->task, &entity, relation),
                              select_related_order(request)));
}

static bool calls_on_relation(const struct request *request)
{
    return names_by_option(request) && request->url.target == TARGET_ENTITY &&
           bytes_is_nocase(request_option(request, OPTION_METHOD), "subentityset");
}

/* Finds the function, and the entity or selection that it is called on. */
static bool aim(struct request *request, struct call *call)
{
    if (calls_on_relation(request))
        return aim_at_relation(request, call);
    if (!(call->function = call_named(request)))
        return call_fail_unknown(request);
    if (!check_callable(request, call->function))
        return false;
    if (call->function->kind == FUNCTION_OF_ENTITY)
        return (call->entity = NEW(request->task, struct entity)) &&
               select_entity(request, call->entity);
    return call->function->kind != FUNCTION_OF_SELECTION ||
           (call->selection = read_narrowed(request, select_target_or_rebuild(request),
                                            request_option(request, OPTION_ORDER_BY)));
}

static bool answer(struct request *request, const struct call *call)
{
    const struct datum *result = &call->result;
    struct bytes expand =
        request_option(request, calls_on_relation(request) ? OPTION_SUB_EXPAND : OPTION_EXPAND);
    if (result->kind == DATUM_SELECTION)
        return read_answer_result(request, result->selection, expand, call->selection != NULL);
    request->has_saved = datastore_is_writing(request->datastore);
    if (result->kind == DATUM_MESSAGE)
        return message_write(request->exchange, result->message, &request->content_type,
                             &request->has_cache_control);
    return result_write(request->out, request->datastore, result,
                        request_option(request, OPTION_ATTRIBUTES), expand);
}

/* As for a delete: what was meant to narrow the selection must not be ignored, if it is to be
 * changed. */
static bool check_unambiguous(const struct request *request, const struct call *call)
{
    struct bytes unknown = request->url.options.unknown;
    if (!call->selection || !datastore_is_writing(request->datastore))
        return true;
    if (bytes_starts(unknown, BYTES("$")))
        return fail(request->task, ERR_METHOD_NOT_APPLICABLE,
                    "Nothing was written: there is no option %.*s", SHOW(unknown));
    return !request_has(request, OPTION_FILTER) ||
           bytes_trim(request_option(request, OPTION_FILTER)).len ||
           fail(request->task, ERR_METHOD_NOT_APPLICABLE, "Nothing was written: $filter is empty");
}

/* By now the body holds the arguments. */
static bool run_call(struct request *request)
{
    struct call call = {.arguments = request->body};
    return aim(request, &call) && check_unambiguous(request, &call) &&
           function_call(request->datastore, &call) &&
           (call.function != code_authentify(request->code) ||
            actor_may_try_login(request->actor)) &&
           answer(request, &call);
}

/* On a GET, $params has the arguments, and so is not for the filter. */
static bool read_arguments(struct request *request)
{
    struct bytes *params = &request->url.options.values[OPTION_PARAMS];
    if (request->verb == VERB_GET && params->len &&
        !(request->body = json_parse(request->task, *params)))
        return fail_at(request->task, "$params");
    if (request->verb == VERB_GET)
        *params = NO_BYTES;
    else if (params->len && !request_option(request, OPTION_FILTER).len &&
             !request_has(request, OPTION_SAVED_FILTER))
        return fail(request->task, ERR_BAD_INPUT,
                    "A POST has its arguments in the body; $params is for a GET, or for $filter");

    const struct json *wrapped = json_member(request->body, "params");
    request->body = wrapped && request->body->count == 1 ? wrapped : request->body;
    if (json_is(request->body, JSON_OBJECT) && !request->body->count)
        request->body = NULL;
    return !request->body || request->body->type == JSON_ARRAY ||
           fail(request->task, ERR_BAD_INPUT, "The arguments must be a JSON array, not %s",
                json_type_name(request->body->type));
}

bool handle_call(struct request *request)
{
    return read_arguments(request) && request_run_call(request, run_call);
}
