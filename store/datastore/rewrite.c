/* The query and orderBy handlers of computed attributes. They turn a condition or a sort key into
 * others, which indexes can serve. */
#include "core/query/filter.h"
#include "core/query/plan.h"
#include "core/value/fragment.h"
#include "store/datastore/frame.h"
#include "store/datastore/internal.h"

enum { MOST_ORDER_HANDLERS = 64 }; /* for one sort list */

static bool run(struct datastore *datastore, struct task *task, const struct routine *routine,
                struct datum *argument, struct datum *result)
{
    struct invocation invocation = {
        .routine = routine, .kind = FRAME_COMPUTES, .arguments = argument, .task = task};
    bool ran = frame_run(datastore, &invocation);
    *result = invocation.result;
    return ran;
}

/* Only the computed attribute's own permission counts. */
static struct scope open_scope(const struct datastore *datastore, const struct dataclass *dataclass,
                               struct access *access)
{
    *access = *datastore->actor->access;
    access->is_code = access->reads_all = true;
    return (struct scope){.dataclass = dataclass, .access = access};
}

static const char *operator_of(const struct comparison *comparison)
{
    static const char *const spellings[] = {
        [COMPARE_EQUAL] = "==",   [COMPARE_IDENTICAL] = "===", [COMPARE_LESS] = "<",
        [COMPARE_AT_MOST] = "<=", [COMPARE_GREATER] = ">",     [COMPARE_AT_LEAST] = ">=",
        [COMPARE_BEGIN] = "==",   [COMPARE_IN] = "IN",         [COMPARE_KEYWORD] = "%"};
    return !comparison->negated                      ? spellings[comparison->comparator]
           : comparison->comparator == COMPARE_EQUAL ? "!="
                                                     : "!==";
}

static struct datum text_operand(struct task *task, const struct comparison *comparison,
                                 struct bytes text)
{
    struct buf pattern = buf_make(task);
    bool has_wildcards =
        comparison->comparator == COMPARE_EQUAL || comparison->comparator == COMPARE_IN;
    for (size_t i = 0; i < text.len; i++)
        buf_putc(&pattern,
                 (char)(text.ptr[i] == '*' && has_wildcards && comparison->star_is_wildcard
                            ? '@'
                            : text.ptr[i]));
    if (comparison->comparator == COMPARE_BEGIN)
        buf_putc(&pattern, '@');
    return (struct datum){.json = json_string(buf_bytes(&pattern))};
}

/* A word in a filter has the JSON type that it looks like. The handler gets the attribute's. */
static struct datum operand(struct task *task, const struct predicate *predicate,
                            const struct json *value)
{
    struct datum datum = {.kind = DATUM_FRAGMENT, .type = predicate->type};
    if (value->type == JSON_ARRAY) {
        datum = datum_branch(JSON_ARRAY);
        JSON_EACH (item, value)
            datum_add(task, &datum, NO_BYTES, operand(task, predicate, item));
    } else if (value->type != JSON_NULL && predicate->type == TYPE_STRING) {
        datum = text_operand(task, &predicate->comparison, value->text);
    } else if (!task_failed(task) &&
               !fragment_from_json(task, predicate->type, value, &datum.json.text) &&
               !task_failed_hard(task)) {
        task_forget_error(task);
        datum = datum_of_json(value);
    }
    return datum;
}

static const struct condition *plan_result(struct datastore *datastore, struct task *task,
                                           const struct dataclass *dataclass,
                                           const struct datum *result)
{
    const struct json *text =
        result->json.type == JSON_OBJECT ? json_member(&result->json, "query") : &result->json;
    struct filter_source source = {.text = text ? text->text : NO_BYTES,
                                   .params = json_member(&result->json, "parameters")};
    struct access access;
    struct filter parsed = {0};
    if (!json_is(text, JSON_STRING) || !datum_is_plain(result) ||
        (source.params && source.params->type != JSON_ARRAY && source.params->count))
        task_report(task, ERR_BAD_VALUE,
                    "it must be a filter, {query = ..., parameters = {...}} or nil");
    else if (filter_parse(task, open_scope(datastore, dataclass, &access), &source, &parsed) &&
             (!parsed.condition || parsed.order))
        task_report(task, ERR_BAD_VALUE, "the filter must have a condition, and no order by");
    return task_failed(task) ? NULL : plan_build(task, parsed.condition);
}

const struct condition *computed_filter(void *context, struct task *task,
                                        const struct condition *condition)
{
    struct datastore *datastore = context;
    const struct attribute *attribute = condition->path.attribute;
    const struct routine *routine = &attribute->computed->query;
    const struct predicate *predicate = condition->predicate;
    if (!routine->file || !predicate || condition->path.property_count)
        return NULL;

    struct datum event = datum_branch(JSON_OBJECT), result;
    if (predicate->comparison.value->type != JSON_NULL)
        datum_add(task, &event, BYTES("value"),
                  operand(task, predicate, predicate->comparison.value));
    datum_add(task, &event, BYTES("operator"), datum_of_text(operator_of(&predicate->comparison)));
    if (!run(datastore, task, routine, &event, &result) || datum_is_null(&result))
        return NULL;
    const struct condition *plan = plan_result(datastore, task, attribute->owner, &result);
    if (!plan)
        frame_blame(datastore, routine, "the query handler's result");
    return plan;
}

/* NULL without an error if the key stays as it is. */
static const struct order *ask_order_handler(struct datastore *datastore,
                                             const struct order_key *key)
{
    struct task *task = datastore->task;
    const struct attribute *attribute = key->path.attribute;
    const struct routine *routine = attribute->computed ? &attribute->computed->order_by : NULL;
    if (!routine || !routine->file || key->path.step_count || key->path.property_count)
        return NULL;

    struct datum event = datum_branch(JSON_OBJECT), result;
    struct access access;
    datum_add(task, &event, BYTES("operator"), datum_of_text(key->descending ? "desc" : "asc"));
    datum_add(task, &event, BYTES("descending"), datum_of_bool(key->descending));
    if (!run(datastore, task, routine, &event, &result) || datum_is_null(&result))
        return NULL;
    const struct order *order = NULL;
    if (result.json.type != JSON_STRING || !bytes_trim(result.json.text).len)
        task_report(task, ERR_BAD_VALUE, "it must be a sort list or nil");
    else
        order =
            order_parse(task, open_scope(datastore, attribute->owner, &access), result.json.text);
    if (!order)
        frame_blame(datastore, routine, "the orderBy handler's result");
    return order;
}

static bool add_keys(struct datastore *datastore, const struct order *order, struct order *all,
                     unsigned *handlers)
{
    for (const struct order_key *key = order->keys; key < order->keys + order->count; key++) {
        const struct order *inner = ask_order_handler(datastore, key);
        if (inner && ++*handlers > MOST_ORDER_HANDLERS)
            return fail_mistake(datastore, &key->path.attribute->computed->order_by,
                                "the orderBy handler leads to more than %d others, or to itself",
                                MOST_ORDER_HANDLERS);
        if (inner ? !add_keys(datastore, inner, all, handlers) : task_failed(datastore->task))
            return false;
        if (!inner && all->count == MAX_ORDER_KEYS)
            return fail(datastore->task, ERR_LIMIT, "A sort list has more than %d keys",
                        MAX_ORDER_KEYS);
        if (!inner)
            all->keys[all->count++] = *key;
    }
    return true;
}

const struct order *computed_order(struct datastore *datastore, const struct order *order)
{
    struct order *all = NEW(datastore->task, struct order);
    unsigned handlers = 0;
    return all && add_keys(datastore, order, all, &handlers) ? all : NULL;
}
