#include "fcgi/rest/select.h"

#include "store/datastore/sets.h"

enum { REBUILT_SET_SECONDS = 600 };

bool select_entity(struct request *request, struct entity *entity)
{
    const struct url *url = &request->url;
    struct json key = json_string(url->key);
    if (url->key_attribute.ptr)
        return entity_get_by(request->datastore, request->dataclass, url->key_attribute, url->key,
                             entity);
    return entity_get(request->datastore, request->task, request->dataclass, &key, entity);
}

const struct selection *select_target(struct request *request)
{
    const struct url *url = &request->url;
    struct entity entity;
    if (url->target == TARGET_ENTITY)
        return select_entity(request, &entity) ? selection_of_entity(&entity) : NULL;
    if (url->target == TARGET_SET)
        return selection_of_set(request->datastore, request->dataclass, url->set_id);
    if (url->key_count)
        return selection_of_keys(request->datastore, request->dataclass, url->keys, url->key_count);
    return selection_all(request->datastore, request->dataclass);
}

/* Some clients send true or false for these options, which says nothing. */
static bool is_switch(struct bytes text)
{
    return bytes_is_nocase(text, "true") || bytes_is_nocase(text, "false");
}

/* Takes back the error about a missing set, unless its id is that of somebody else's. */
static bool claim_id(struct request *request, struct uuid *id)
{
    struct task *task = request->task;
    if (!uuid_parse(request->url.set_id, id))
        return false;
    struct error missing = *task->error;
    task_forget_error(task);
    if (!datastore_set_id_is_free(request->datastore, id) && !task_failed(task))
        *task->error = missing;
    return !task_failed(task);
}

const struct selection *select_target_or_rebuild(struct request *request)
{
    const struct selection *found = select_target(request);
    struct bytes filter = request_option(request, OPTION_SAVED_FILTER);
    struct bytes order = request_option(request, OPTION_SAVED_ORDER_BY);
    order = is_switch(order) ? NO_BYTES : order;
    struct uuid id;
    if (error_cause(request->task->error) != ERR_NO_SET || is_switch(filter) ||
        !(filter.len || order.len) || !claim_id(request, &id))
        return found;

    struct query query;
    if (!select_parse_query(request, request->dataclass,
                            bytes_is_nocase(filter, "$all") ? NO_BYTES : filter, order, &query))
        return NULL;
    const struct selection *rebuilt =
        selection_query(selection_all(request->datastore, request->dataclass), &query);
    return request->is_head || selection_store(rebuilt, &id, REBUILT_SET_SECONDS) ? rebuilt : NULL;
}

const struct selection *select_other(struct request *request, const struct dataclass *dataclass)
{
    struct task *task = request->task;
    struct bytes id = request_option(request, OPTION_OTHER_COLLECTION);
    const struct selection *other = selection_of_set(request->datastore, dataclass, id);

    /* The protocol has other codes for this set than for the one in the path. */
    if (error_cause(task->error) == ERR_NO_SET) {
        task_forget_error(task);
        task_report(task, ERR_OTHER_SET_UNKNOWN,
                    "The \"%.*s\" entity set of $otherCollection cannot be found", SHOW(id));
    } else if (error_cause(task->error) == ERR_SET_OF_OTHER_DATACLASS) {
        task_forget_error(task);
        task_report(task, ERR_MIXED_DATACLASSES,
                    "The set of $otherCollection is not of the \"%s\" dataclass", dataclass->name);
    }
    return other;
}

static bool read_params(struct request *request, const struct json **params)
{
    struct bytes text = request_option(request, OPTION_PARAMS);
    if (!text.len)
        return true;
    if (!(*params = json_parse(request->task, text)))
        return fail_at(request->task, "$params");
    return (*params)->type == JSON_ARRAY ||
           fail(request->task, ERR_BAD_INPUT, "$params must be a JSON array, not %s",
                json_type_name((*params)->type));
}

bool select_parse_query(struct request *request, const struct dataclass *dataclass,
                        struct bytes filter, struct bytes order, struct query *query)
{
    struct filter_source source = {.text = filter, .star_is_wildcard = request_is_wakanda(request)};
    return (!filter.len || read_params(request, &source.params)) &&
           query_parse(request->datastore, dataclass, &source, order, query);
}

const struct field *select_to_many(struct request *request)
{
    struct bytes name = request_option(request, OPTION_EXPAND);
    name = name.len ? name : request->url.rest;
    if (request->url.target == TARGET_ENTITY && name.len) {
        const struct field *relation =
            datastore_field(request->datastore, request->dataclass, name);
        if (!relation)
            projection_blame_list(request->task, request->dataclass, name);
        if (!relation || relation->attribute->kind == ATTRIBUTE_TO_MANY)
            return relation;
    }
    task_report(request->task, ERR_SUBENTITYSET,
                "$method=subentityset needs one entity, and its to-many relation in $expand");
    return NULL;
}

struct bytes select_related_order(const struct request *request)
{
    return request_option(request, request_has(request, OPTION_SUB_ORDER_BY) ? OPTION_SUB_ORDER_BY
                                                                             : OPTION_ORDER_BY);
}
