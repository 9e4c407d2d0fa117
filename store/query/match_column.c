/* Answers a predicate by a scan column. Rows are read only where the keys cannot decide. */
#include "store/data/live.h"
#include "store/query/match.h"
#include "store/query/scan.h"

/* Each point or span takes a scan; past this many, reading the rows once is quicker. */
enum { MOST_SCANS = 16 };

struct matcher {
    struct txn *txn;
    struct task *task;
    const struct attribute *attribute;
    const rowset *within;
    rowset *sure, *doubtful;
};

bool column_can_match(const struct condition *condition)
{
    const struct predicate *predicate = condition->predicate;
    if (condition->kind != CONDITION_PREDICATE || !path_is_plain(&condition->path) ||
        predicate->form == PREDICATE_KEYWORD || predicate->spellings ||
        predicate->point_count + predicate->span_count > MOST_SCANS)
        return false;
    for (size_t i = 0; i < predicate->span_count; i++)
        if (predicate->spans[i].pieces && predicate->spans[i].low.kind == KIND_NULL)
            return false;
    return true;
}

static rowset *scan(const struct matcher *matcher, uint64_t low, uint64_t high)
{
    return column_scan(matcher->txn, matcher->task, matcher->attribute, matcher->within, low, high);
}

static bool add_scan(const struct matcher *matcher, rowset *to, uint64_t low, uint64_t high)
{
    rowset *found = scan(matcher, low, high);
    if (found)
        ROWSET_CHANGE(roaring_bitmap_or_inplace(to, found));
    return found != NULL;
}

/* A key that several values share proves nothing at the edge of a span. */
static bool add_span(const struct matcher *matcher, const struct span *span)
{
    bool has_low = span->low.kind != KIND_NULL, has_high = span->high.kind != KIND_NULL;
    uint64_t low = has_low ? value_key(&span->low) : 1;
    uint64_t high = has_high ? value_key(&span->high) : UINT64_MAX;
    bool vague_low = has_low && !value_key_is_exact(span->kind, low);
    bool vague_high = has_high && !value_key_is_exact(span->kind, high);
    if (span->pieces || (low == high && (vague_low || vague_high)))
        return add_scan(matcher, matcher->doubtful, low, high);
    if ((vague_low && !add_scan(matcher, matcher->doubtful, low, low)) ||
        (vague_high && !add_scan(matcher, matcher->doubtful, high, high)))
        return false;

    bool past_low = has_low && (span->low_open || vague_low);
    bool before_high = has_high && (span->high_open || vague_high);
    return (past_low && low == UINT64_MAX) ||
           add_scan(matcher, matcher->sure, low + past_low, high - before_high);
}

static rowset *match_values(struct matcher *matcher, const struct condition *condition)
{
    const struct predicate *predicate = condition->predicate;
    for (size_t i = 0; i < predicate->point_count; i++) {
        struct value point = predicate->points[i];
        if (!add_span(matcher, &(struct span){.kind = point.kind, .low = point, .high = point}))
            return NULL;
    }
    for (size_t i = 0; i < predicate->span_count; i++)
        if (!add_span(matcher, &predicate->spans[i]))
            return NULL;
    if (roaring_bitmap_is_empty(matcher->doubtful))
        return matcher->sure;

    struct predicate positive = *predicate;
    struct condition check = *condition;
    positive.negated = false;
    check.predicate = &positive;
    return rowset_or(matcher->task, matcher->sure,
                     match_rows(matcher->txn, matcher->task, &check, matcher->doubtful));
}

rowset *match_column(struct txn *txn, struct task *task, const struct condition *condition,
                     const rowset *within)
{
    const struct predicate *predicate = condition->predicate;
    const struct attribute *attribute = condition->path.attribute;
    struct matcher matcher = {.txn = txn,
                              .task = task,
                              .attribute = attribute,
                              .within = within,
                              .sure = rowset_new(task),
                              .doubtful = rowset_new(task)};
    if (!matcher.sure || !matcher.doubtful)
        return NULL;
    if (predicate->form == PREDICATE_VALUES && !predicate->negated)
        return match_values(&matcher, condition);

    rowset *not_null = scan(&matcher, 1, UINT64_MAX);
    if (predicate->form == PREDICATE_VALUES)
        return rowset_except(task, not_null, match_values(&matcher, condition));
    if (predicate->negated)
        return not_null;
    return rowset_except(task, within ? within : live_rows(txn, task, attribute->owner), not_null);
}
