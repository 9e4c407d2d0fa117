#include "fcgi/rest/select.h"

#include "core/query/filter.h"
#include "core/query/plan.h"
#include "fcgi/answer/projection.h"
#include "fcgi/rest/sets.h"
#include "store/data/lookup.h"

enum { REBUILT_SET_SECONDS = 600 };

/* Text that is no value of the attribute's type is simply not there. */
static bool excuse_bad_value(struct task *task)
{
    if (!task_failed_hard(task))
        task_forget_error(task);
    return false;
}

bool select_row_by_key(struct request *request, struct task *task, const struct json *key,
                       struct row *row)
{
    struct bytes fragment;
    return key_from_json(task, request->dataclass, key, &fragment)
               ? lookup_row(request->data, task, request->dataclass, fragment, row)
               : excuse_bad_value(task);
}

/* Dataclass:attribute(value) is the first entity for which attribute === value. */
static bool find_by_attribute(struct request *request, struct row *row)
{
    struct task *task = request->task;
    const struct dataclass *dataclass = request->dataclass;
    struct json name = json_string(request->url.key_attribute);
    struct json value = json_string(request->url.key);
    name.next = &value;
    struct filter_source source = {BYTES(":1===:2"), &(struct json){JSON_ARRAY, 2, .first = &name},
                                   false};
    struct filter filter;
    if (!filter_parse(task, request_scope(request, dataclass), &source, &filter))
        return error_cause(task->error) == ERR_PLACEHOLDER_TYPE
                   ? excuse_bad_value(task)
                   : projection_blame_list(task, dataclass, name.text);

    const struct condition *plan = plan_build(task, filter.condition);
    const rowset *rows = plan ? execute(request->data, dataclass, plan, NULL, NULL) : NULL;
    return rows && rowset_count(rows) &&
           row_get(request->data, dataclass, roaring_bitmap_minimum(rows), row);
}

bool select_row(struct request *request, struct row *row)
{
    struct json key = json_string(request->url.key);
    if (request->url.key_attribute.ptr ? find_by_attribute(request, row)
                                       : select_row_by_key(request, request->task, &key, row))
        return true;
    return !task_failed(request->task) &&
           lookup_missing(request->task, request->dataclass, key.text);
}

static const struct selection *select_entity(struct request *request)
{
    struct row row;
    if (!select_row(request, &row))
        return NULL;
    return selection_of_rows(request->data, request->dataclass,
                             rowset_of_list(request->task, (struct rowlist){&row.id, 1}));
}

/* In the order given, each once, and without those that do not exist. */
static const struct selection *select_keys(struct request *request)
{
    struct buf ids = buf_make(request->task);
    rowset *seen = rowset_new(request->task);
    for (size_t i = 0; seen && i < request->url.key_count; i++) {
        struct json key = json_string(request->url.keys[i]);
        struct row row;
        if (select_row_by_key(request, request->task, &key, &row) && rowset_add_new(seen, row.id))
            BUF_PUSH(&ids, row.id);
    }
    return selection_of_list(request->data, request->dataclass, rowlist_of_buf(&ids));
}

const struct selection *select_target(struct request *request)
{
    if (request->url.target == TARGET_ENTITY)
        return select_entity(request);
    if (request->url.target == TARGET_DATACLASS)
        return request->url.key_count ? select_keys(request)
                                      : selection_all(request->data, request->dataclass);
    const struct entity_set *set = set_of_url(request);
    return set ? selection_of_set(request->data, request->dataclass, set) : NULL;
}

const struct selection *select_related(struct request *request, const struct attribute *relation,
                                       const struct row *row)
{
    struct buf ids = buf_make(request->task);
    if (!lookup_referrers(request->data, request->task, relation->foreign_key,
                          row_value(row, relation->owner->key), &ids))
        return NULL;
    return selection_of_rows(request->data, relation->target,
                             rowset_of_list(request->task, rowlist_of_buf(&ids)));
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
    struct lease taken;
    if (lease_get(request->sets, LEASE_SET, id, &taken))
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
    const struct selection *all = selection_all(request->data, request->dataclass);
    if (!all ||
        !select_parse_query(request, request->dataclass,
                            bytes_is_nocase(filter, "$all") ? NO_BYTES : filter, order, &query))
        return NULL;
    const struct selection *rebuilt = query_run(all, &query);
    uint64_t seconds = MIN((uint64_t)REBUILT_SET_SECONDS, request->task->limits->longest_timeout);
    return rebuilt && set_store_later(request, rebuilt, &id, (uint32_t)seconds) ? rebuilt : NULL;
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
    struct task *task = request->task;
    struct scope scope = request_scope(request, dataclass);
    struct filter_source source = {filter, NULL, request_is_wakanda(request)};
    struct filter parsed = {0};
    if (filter.len &&
        !(read_params(request, &source.params) && filter_parse(task, scope, &source, &parsed)))
        return false;

    *query = (struct query){.order = parsed.order, .limit = SIZE_MAX};
    if (parsed.condition && !(query->plan = plan_build(task, parsed.condition)))
        return false;
    return query->order || !order.len || (query->order = order_parse(task, scope, order));
}

bool select_parse_logic(struct request *request, enum logic *logic)
{
    static const char *const names[] = {"", "AND", "OR", "EXCEPT", "INTERSECT"};
    struct bytes name = request_option(request, OPTION_LOGIC_OPERATOR);
    bool has_other = request_option(request, OPTION_OTHER_COLLECTION).len > 0;
    *logic = LOGIC_NONE;
    if (!name.ptr && !has_other)
        return true;
    for (*logic = LOGIC_AND; *logic <= LOGIC_INTERSECT; ++*logic)
        if (bytes_is_nocase(name, names[*logic]))
            return has_other || fail(request->task, ERR_OTHER_SET_MISSING,
                                     "$logicOperator needs a set's id in $otherCollection");
    return fail(request->task, ERR_LOGIC_OPERATOR,
                "$logicOperator takes AND, OR, EXCEPT or INTERSECT, not \"%.*s\"", SHOW(name));
}

static rowset *rows_of_other(struct request *request, const struct dataclass *dataclass)
{
    struct bytes id = request_option(request, OPTION_OTHER_COLLECTION);
    const struct entity_set *set = set_find(request, id);
    if (set && set->dataclass_number == dataclass->number) {
        const struct selection *other = selection_of_set(request->data, dataclass, set);
        return other ? selection_rows(other) : NULL;
    }
    if (set)
        task_report(request->task, ERR_MIXED_DATACLASSES,
                    "The set of $otherCollection is not of the \"%s\" dataclass", dataclass->name);
    else if (!task_failed(request->task))
        task_report(request->task, ERR_OTHER_SET_UNKNOWN,
                    "The \"%.*s\" entity set of $otherCollection cannot be found", SHOW(id));
    return NULL;
}

const struct selection *select_combined(struct request *request, const struct selection *left,
                                        enum logic logic)
{
    const rowset *right = rows_of_other(request, left->dataclass);
    if (!right)
        return NULL;
    const rowset *rows =
        logic == LOGIC_INTERSECT ? selection_live_rows(left) : selection_rows(left);
    struct selection *combined =
        selection_of_rows(request->data, left->dataclass,
                          logic == LOGIC_OR       ? rowset_or(request->task, rows, right)
                          : logic == LOGIC_EXCEPT ? rowset_except(request->task, rows, right)
                                                  : rowset_and(request->task, rows, right));
    if (combined)
        combined->may_have_holes = logic != LOGIC_INTERSECT;
    return combined;
}
