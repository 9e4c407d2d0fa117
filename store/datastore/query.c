#include "store/datastore/query.h"

#include "core/base/clock.h"
#include "core/query/plan.h"
#include "store/datastore/internal.h"
#include "store/datastore/page.h"
#include "store/query/execute.h"
#include "store/query/match.h"
#include "store/query/shortlist.h"
#include "store/query/sort.h"

bool query_parse(struct datastore *datastore, const struct dataclass *dataclass,
                 const struct filter_source *filter, struct bytes order, struct query *query)
{
    struct task *task = datastore->task;
    struct scope scope = datastore_scope(datastore, dataclass);
    struct filter parsed = {0};
    if (!datastore_require(datastore, ACTION_READ, dataclass) ||
        (filter->text.len && !filter_parse(task, scope, filter, &parsed)))
        return false;

    *query = (struct query){.dataclass = dataclass, .order = parsed.order, .top_k = SIZE_MAX};
    if (parsed.condition && !(query->plan = plan_build(task, parsed.condition)))
        return false;
    if (!query->order && order.len && !(query->order = order_parse(task, scope, order)))
        return false;
    return !query->order || !dataclass->computed_count ||
           (query->order = computed_order(datastore, query->order));
}

/* The attribute of a filter that asks only for one value of it. */
static const struct attribute *sole_equality(const struct condition *plan)
{
    const struct predicate *predicate = plan->predicate;
    return plan->kind == CONDITION_PREDICATE && path_is_plain(&plan->path) &&
                   predicate->form == PREDICATE_VALUES && !predicate->negated &&
                   predicate->point_count == 1 && !predicate->span_count && !predicate->spellings
               ? plan->path.attribute
               : NULL;
}

/* That filter again, with the value of any member. */
static struct condition *equality_of(const struct selection *source, const struct attribute *alike)
{
    struct task *task = source->datastore->task;
    struct condition *condition = condition_new(task, CONDITION_PREDICATE);
    struct predicate *predicate = NEW(task, struct predicate);
    struct value *value = NEW(task, struct value);
    struct page page;
    struct entity member;
    if (task_failed(task) || !selection_page(source, 0, 1, &page) ||
        page_next(&page, task, &member) != MEMBER_ENTITY ||
        !value_from_fragment(task, alike->type, row_value(&member.row, alike), value))
        return NULL;
    *predicate = (struct predicate){.type = alike->type, .points = value, .point_count = 1};
    condition->path.attribute = alike;
    condition->predicate = predicate;
    return condition;
}

/* The query as one on the whole dataclass. A condition has one parent, so the query's are copied.
 */
static bool widen(const struct selection *source, struct query *query)
{
    struct task *task = source->datastore->task;
    const struct attribute *alike = query->trace ? NULL : members_alike(source);
    const struct condition *own = query->plan;
    struct condition *plan = alike ? equality_of(source, alike) : NULL;
    if (plan && own)
        plan = condition_add(condition_new(task, CONDITION_AND), plan);
    bool is_list = own && own->kind == CONDITION_AND;
    for (own = is_list ? own->first : own; plan && own; own = is_list ? own->next : NULL) {
        struct condition *copy =
            own->kind == CONDITION_PREDICATE ? NEW(task, struct condition) : NULL;
        if (copy)
            *copy = (struct condition){
                .kind = own->kind, .path = own->path, .predicate = own->predicate};
        plan = condition_add(plan, copy);
    }
    query->plan = plan;
    return plan != NULL;
}

/* Only a speed-up: an index may hold the answer already filtered and sorted. `count` is its size if
 * that is known, or SIZE_MAX. */
static const struct selection *read_from_index(const struct selection *all,
                                               const struct query *query, size_t count)
{
    struct txn *txn = all->datastore->transaction->view.txn;
    int64_t start = clock_steady_us();
    struct rowlist first;
    if (!match_index_in_order(txn, query->plan, query->order, query->top_k, &first, &count))
        return NULL;

    struct trace *step = query->plan ? trace_add(txn->task, query->trace, query->plan) : NULL;
    if (step) {
        step->means = "index, in order";
        step->microseconds = clock_steady_us() - start;
        step->found = count;
    }
    struct selection *selection = members_of_list(all->datastore, all->dataclass, first);
    if (selection)
        selection->count = count;
    return selection;
}

static const struct selection *filter(const struct selection *source, const struct query *query)
{
    const rowset *within = NULL;
    if (source->form != MEMBERS_ALL && !(within = members_live(source)))
        return NULL;
    struct view *view = &source->datastore->transaction->view;
    rowset *found = execute(view, source->dataclass, query->plan, within, query->trace);
    /* The executor chooses its ways by the number of all rows, the hidden ones too. */
    struct trace *step = query->trace ? query->trace->last : NULL;
    if (step && view->has_filtered)
        *step = (struct trace){.condition = step->condition, .found = step->found};
    struct selection *result = members_of_bitmap(source->datastore, source->dataclass, found);
    if (result && source->form == MEMBERS_ALL && !view_filtered(view, source->dataclass))
        result->alike = sole_equality(query->plan);
    return result;
}

/* Those that may be among the first, in their present order. */
static bool list_candidates(const struct selection *source, const struct query *query,
                            struct rowlist *list)
{
    if (source->is_ordered)
        return members_slice(source, 0, SIZE_MAX, list);
    return rowset_list(source->task,
                       shortlist(&source->datastore->transaction->view, members_bitmap(source),
                                 query->order->keys, query->top_k),
                       list);
}

static const struct selection *sort(const struct selection *source, const struct query *query)
{
    struct rowlist list = {0}, sorted;
    if ((query->top_k && !list_candidates(source, query, &list)) ||
        !sort_rows(&source->datastore->transaction->view, list, query->order, query->top_k,
                   &sorted))
        return NULL;
    return members_in_order(source, sorted);
}

const struct selection *selection_query(const struct selection *source, const struct query *query)
{
    if (!source || !members_are_of(source, query->dataclass))
        return NULL;
    bool sorts = query->order && query->order->count;
    struct query whole = *query;
    const struct selection *result =
        sorts && (source->form == MEMBERS_ALL || widen(source, &whole))
            ? read_from_index(source, &whole, query->plan ? SIZE_MAX : source->count)
            : NULL;
    if (result || task_failed(source->task))
        return result;
    result = query->plan ? filter(source, query) : source;
    return result && sorts ? sort(result, query) : result;
}

bool entity_get_by(struct datastore *datastore, const struct dataclass *dataclass,
                   struct bytes attribute, struct bytes value, struct entity *entity)
{
    struct task *task = datastore->task;
    struct json first = json_string(attribute), second = json_string(value);
    first.next = &second;
    struct filter_source source = {
        .text = BYTES(":1===:2"),
        .params = &(struct json){.type = JSON_ARRAY, .count = 2, .first = &first}};
    struct query query;
    struct page page;
    if (query_parse(datastore, dataclass, &source, NO_BYTES, &query) &&
        selection_page(selection_query(selection_all(datastore, dataclass), &query), 0, 1, &page) &&
        page_next(&page, task, entity) == MEMBER_ENTITY)
        return true;

    /* Text that is no value of the attribute's type is simply not there. */
    if (error_cause(task->error) == ERR_PLACEHOLDER_TYPE)
        task_forget_error(task);
    return projection_blame_list(task, dataclass, attribute) ||
           fail_no_entity(task, dataclass, value);
}
