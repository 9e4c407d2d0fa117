#include "store/query/execute.h"

#include "core/base/clock.h"
#include "store/data/column.h"
#include "store/data/counters.h"
#include "store/data/live.h"
#include "store/query/join.h"
#include "store/query/match.h"

/* Costs, in index entries walked. */
enum { FEW_ROWS = 32, CHUNK_COST = 12, ROW_COST = 8, LEAST_BUDGET = 1024, JOIN_COST = 16 };
enum { MOST_REWRITES = 8 };

struct run {
    struct view *view;
    struct txn *txn;
    struct task *task; /* for the result */
    const struct dataclass *dataclass;
    const rowset *within;
    struct trace *trace;
    unsigned rewrites; /* by query handlers, that have led here */
};

static rowset *run_step(struct run run, const struct condition *condition);

struct trace *trace_add(struct task *task, struct trace *parent, const struct condition *condition)
{
    struct trace *step = parent ? NEW(task, struct trace) : NULL;
    if (step) {
        step->condition = condition;
        *(parent->last ? &parent->last->next : &parent->first) = step;
        parent->last = step;
    }
    return step;
}

static rowset *note_means(const struct run *run, const char *means, rowset *found)
{
    if (run->trace)
        run->trace->means = means;
    return found;
}

static size_t candidate_count(const struct run *run)
{
    return run->within ? rowset_count(run->within) : counters_get(run->txn, run->dataclass).live;
}

static const rowset *candidates(const struct run *run)
{
    return run->within ? run->within : live_rows(run->txn, run->task, run->dataclass);
}

/* An index is walked only for as long as the other way would take in all. */
static rowset *try_index(const struct run *run, const struct probe *probe)
{
    size_t count = candidate_count(run);
    size_t chunks = counters_get(run->txn, run->dataclass).last_row / CHUNK_ROWS;
    size_t budget = column_can_match(probe->predicates[probe->count - 1])
                        ? MIN(count, chunks) * CHUNK_COST * probe->count
                        : count * ROW_COST;
    return match_index(run->txn, run->task, probe, run->within, budget + LEAST_BUDGET);
}

static rowset *try_terms(const struct run *run, const struct condition *condition)
{
    size_t budget = candidate_count(run) * ROW_COST + LEAST_BUDGET;
    return match_terms(run->txn, run->task, condition, run->within, budget);
}

/* The steps of a handler's filter are not traced: the caller may have no right to know of them. */
static rowset *run_computed(const struct run *run, const struct condition *condition)
{
    const struct attribute *attribute = condition->path.attribute;
    struct run inner = *run;
    inner.trace = NULL;
    if (++inner.rewrites > MOST_REWRITES) {
        task_report(run->task, ERR_CODE,
                    "The query handler of %s.%s leads to more than %d others, or to itself",
                    attribute->owner->name, attribute->name, MOST_REWRITES);
        return NULL;
    }
    const struct condition *plan = view_rewrite(run->view, run->task, condition);
    if (plan || task_failed(run->task))
        return note_means(run, "its query handler", plan ? run_step(inner, plan) : NULL);
    return note_means(run, "its getter",
                      match_computed(run->view, run->task, condition, run->within));
}

static rowset *run_predicate(const struct run *run, const struct condition *condition)
{
    if (condition->path.attribute->computed)
        return run_computed(run, condition);
    bool few = run->within && rowset_count(run->within) <= FEW_ROWS;
    struct probe probe = few ? (struct probe){0} : probe_choose(run->dataclass, condition);
    rowset *found = probe.count ? try_index(run, &probe) : NULL;
    if (found || task_failed(run->task))
        return note_means(run, "index", found);
    found = !few && terms_can_match(condition) ? try_terms(run, condition) : NULL;
    if (found || task_failed(run->task))
        return note_means(
            run, condition->path.attribute->type == TYPE_OBJECT ? "object index" : "keyword index",
            found);
    if (!few && column_can_match(condition))
        return note_means(run, "column", match_column(run->txn, run->task, condition, run->within));
    const rowset *within =
        few ? run->within : match_signatures(run->txn, run->task, condition, run->within);
    return note_means(run, "rows", match_rows(run->txn, run->task, condition, within));
}

/* Whether a condition holds at the end of a to-one that leads nowhere, where all is null. */
static bool holds_for_nothing(const struct condition *condition)
{
    if (!condition || condition->kind == CONDITION_EACH)
        return false;
    if (condition->kind == CONDITION_PREDICATE)
        return condition->predicate->form == PREDICATE_NULL && !condition->predicate->negated;
    if (condition->kind == CONDITION_JOIN)
        return condition->path.attribute->kind == ATTRIBUTE_TO_ONE &&
               holds_for_nothing(condition->first);

    size_t holding = 0;
    EACH_CHILD (child, condition)
        holding += holds_for_nothing(child);
    return condition->kind == CONDITION_AND ? holding == condition->child_count
                                            : (holding > 0) == (condition->kind == CONDITION_OR);
}

static rowset *join_to(const struct run *run, const struct attribute *relation,
                       const rowset *targets, bool from_few)
{
    if (!targets)
        return NULL;
    if (relation->computed)
        return join_computed(run->view, run->task, relation, candidates(run), targets);
    if (relation->kind == ATTRIBUTE_TO_ONE &&
        (from_few || (run->within && rowset_count(targets) > rowset_count(run->within))))
        return join_keep(run->txn, run->task, relation, run->within, targets);
    rowset *found = join_backward(run->txn, run->task, relation, targets);
    return run->within ? rowset_and(run->task, found, run->within) : found;
}

static rowset *run_join(const struct run *run, const struct condition *join)
{
    const struct attribute *relation = join->path.attribute;
    struct run far = *run;
    far.dataclass = relation->target;
    far.within = view_filtered(run->view, relation->target);
    size_t far_count = counters_get(run->txn, relation->target).live;
    size_t own_count = counters_get(run->txn, run->dataclass).live;
    bool from_few =
        !relation->computed && run->within &&
        rowset_count(run->within) <= MAX(MIN(far_count, own_count) / JOIN_COST, (size_t)FEW_ROWS);
    if (from_few) {
        const rowset *related = join_forward(run->txn, run->task, relation, run->within);
        if (!(far.within = far.within ? rowset_and(run->task, related, far.within) : related))
            return NULL;
    }

    note_means(run,
               relation->computed ? "its getter"
               : from_few         ? "index, from this side"
                                  : "index, from the other side",
               NULL);
    const rowset *matching = join->first ? run_step(far, join->first) : candidates(&far);
    if (!holds_for_nothing(join))
        return join_to(run, relation, matching, from_few);
    rowset *failing = rowset_except(run->task, candidates(&far), matching);
    return rowset_except(run->task, candidates(run), join_to(run, relation, failing, from_few));
}

static rowset *run_or(struct run run, const struct condition *any)
{
    rowset *found = rowset_new(run.task);
    if (!found || !(run.task = task_scratch(run.task)))
        return NULL;
    EACH_CHILD (child, any) {
        const rowset *more = run_step(run, child);
        if (!more)
            return NULL;
        ROWSET_CHANGE(roaring_bitmap_or_inplace(found, more));
        task_rewind(run.task);
    }
    return found;
}

enum rank {
    RANK_POINT,
    RANK_INDEX,
    RANK_TERMS,
    RANK_COLUMN,
    RANK_OTHER,
    RANK_ROWS,
    RANK_GETTER,
    RANK_COUNT
};

/* What is cheap and narrows much goes first. */
static enum rank rank_of(const struct run *run, const struct condition *condition)
{
    if (condition->path.attribute && condition->path.attribute->computed)
        return condition->path.attribute->computed->query.file ? RANK_OTHER : RANK_GETTER;
    if (condition->kind != CONDITION_PREDICATE && condition->kind != CONDITION_EACH)
        return RANK_OTHER;
    struct probe probe = probe_choose(run->dataclass, condition);
    if (probe.count)
        return probe.index->unique && !condition->predicate->span_count ? RANK_POINT : RANK_INDEX;
    if (terms_can_match(condition))
        return condition->kind == CONDITION_EACH ? RANK_OTHER : RANK_TERMS;
    return column_can_match(condition) ? RANK_COLUMN : RANK_ROWS;
}

static bool covers(const struct probe *probe, const struct condition *condition)
{
    for (size_t i = 0; i < probe->count; i++)
        if (probe->predicates[i] == condition)
            return true;
    return false;
}

/* Answers several children at once by a composite index, or empties `probe`. */
static rowset *try_composite(const struct run *run, struct probe *probe)
{
    int64_t start = run->trace ? clock_steady_us() : 0;
    rowset *found = probe->count > 1 ? try_index(run, probe) : NULL;
    probe->count = found ? probe->count : 0;
    for (size_t i = 0; i < probe->count; i++) {
        struct trace *step = trace_add(run->txn->task, run->trace, probe->predicates[i]);
        if (step) {
            step->means = "composite index";
            step->microseconds = clock_steady_us() - start;
            step->found = rowset_count(found);
        }
    }
    return found;
}

static rowset *run_and(struct run run, const struct condition *all)
{
    struct probe probe = probe_choose(run.dataclass, all);
    rowset *found = try_composite(&run, &probe);
    struct task *task = run.task;
    if (task_failed(task) || !(run.task = task_scratch(task)))
        return NULL;

    for (enum rank rank = 0; rank < RANK_COUNT; rank++) {
        EACH_CHILD (child, all) {
            if (found && roaring_bitmap_is_empty(found))
                return found;
            if (rank_of(&run, child) != rank || covers(&probe, child))
                continue;
            run.within = found ? found : run.within;
            const rowset *fewer = run_step(run, child);
            if (!fewer || (!found && !(found = rowset_adopt(task, roaring_bitmap_copy(fewer)))))
                return NULL;
            ROWSET_CHANGE(roaring_bitmap_and_inplace(found, fewer));
            task_rewind(run.task);
        }
    }
    return found;
}

static rowset *dispatch(const struct run *run, const struct condition *condition)
{
    switch (condition->kind) {
    case CONDITION_AND:
        return run_and(*run, condition);
    case CONDITION_OR:
        return run_or(*run, condition);
    case CONDITION_NOT:
        return rowset_except(run->task, candidates(run), run_step(*run, condition->first));
    case CONDITION_JOIN:
        return run_join(run, condition);
    default:
        return run_predicate(run, condition);
    }
}

static rowset *run_step(struct run run, const struct condition *condition)
{
    int64_t start = run.trace ? clock_steady_us() : 0;
    run.trace = trace_add(run.txn->task, run.trace, condition);
    rowset *found = task_in_time(run.task) ? dispatch(&run, condition) : NULL;
    if (found && run.trace) {
        run.trace->microseconds = clock_steady_us() - start;
        run.trace->found = rowset_count(found);
    }
    return task_failed(run.task) ? NULL : found;
}

rowset *execute(struct view *view, const struct dataclass *dataclass, const struct condition *plan,
                const rowset *within, struct trace *trace)
{
    struct run run = {.view = view,
                      .txn = view->txn,
                      .task = view->txn->task,
                      .dataclass = dataclass,
                      .within = within ? within : view_filtered(view, dataclass),
                      .trace = trace};
    return run_step(run, plan);
}
