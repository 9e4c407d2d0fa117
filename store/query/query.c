#include "store/query/query.h"

#include "core/base/clock.h"
#include "store/query/match.h"
#include "store/query/sort.h"

/* Only a speed-up: an index may hold the answer already filtered and sorted. */
static const struct selection *read_from_index(const struct selection *all,
                                               const struct query *query)
{
    int64_t start = clock_steady_us();
    struct rowlist first;
    size_t count;
    if (!match_index_in_order(all->txn, query->plan, query->order, query->limit, &first, &count))
        return NULL;

    struct trace *step = query->plan ? trace_add(all->txn->task, query->trace, query->plan) : NULL;
    if (step) {
        step->means = "index, in order";
        step->microseconds = clock_steady_us() - start;
        step->found = count;
    }
    struct selection *selection = selection_of_list(all->txn, all->dataclass, first);
    if (selection)
        selection->count = count;
    return selection;
}

static const struct selection *filter(const struct selection *source, const struct query *query)
{
    const rowset *within = NULL;
    if (source->form != SELECTION_ALL && !(within = selection_live_rows(source)))
        return NULL;
    return selection_of_rows(
        source->txn, source->dataclass,
        execute(source->txn, source->dataclass, query->plan, within, query->trace));
}

const struct selection *query_run(const struct selection *source, const struct query *query)
{
    bool sorts = query->order && query->order->count;
    const struct selection *result =
        sorts && source->form == SELECTION_ALL ? read_from_index(source, query) : NULL;
    if (result || task_failed(source->txn->task))
        return result;
    result = query->plan ? filter(source, query) : source;
    return result && sorts ? selection_sort(result, query->order, query->limit) : result;
}
