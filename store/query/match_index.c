/* Answers predicates, and perhaps a sort too, by walking ranges of an index. */
#include "store/data/counters.h"
#include "store/query/match.h"
#include "store/query/range.h"

enum { SEEK_COST = 16 }; /* in entries walked */

static bool is_single_value(const struct predicate *predicate)
{
    return predicate->form == PREDICATE_NULL ||
           (predicate->point_count == 1 && !predicate->span_count);
}

static bool index_can_match(const struct condition *condition, const struct attribute *attribute)
{
    const struct predicate *predicate = condition->predicate;
    if (condition->kind != CONDITION_PREDICATE || condition->path.attribute != attribute ||
        predicate->negated || predicate->form == PREDICATE_KEYWORD)
        return false;
    for (size_t i = 0; i < predicate->span_count; i++)
        if (predicate->spans[i].pieces && predicate->spans[i].low.kind == KIND_NULL)
            return false;
    return true;
}

static const struct condition *find_predicate(const struct condition *condition,
                                              const struct attribute *attribute)
{
    if (!condition || condition->kind != CONDITION_AND)
        return condition && index_can_match(condition, attribute) ? condition : NULL;
    const struct condition *found = NULL;
    EACH_CHILD (child, condition)
        if (index_can_match(child, attribute) && (!found || is_single_value(child->predicate)))
            found = child;
    return found;
}

static struct probe probe_index(const struct index *index, const struct condition *condition)
{
    struct probe probe = {.index = index};
    while (probe.count < index->width &&
           (probe.predicates[probe.count] =
                find_predicate(condition, index->attributes[probe.count])) &&
           is_single_value(probe.predicates[probe.count++]->predicate))
        ;
    return probe;
}

struct probe probe_choose(const struct dataclass *dataclass, const struct condition *condition)
{
    struct probe best = {0};
    EACH_INDEX (index, dataclass) {
        struct probe probe = probe_index(index, condition);
        best = probe.count > best.count ? probe : best;
    }
    return best;
}

static size_t range_count(const struct probe *probe)
{
    const struct predicate *last =
        probe->count ? probe->predicates[probe->count - 1]->predicate : NULL;
    return !last || last->form == PREDICATE_NULL ? 1 : last->point_count + last->span_count;
}

/* Range number `n`, for the points and then the spans of the last predicate. */
static void probe_range(const struct probe *probe, size_t n, struct range *range)
{
    static const struct value null = {.kind = KIND_NULL};
    range_start(range, probe->index);
    for (size_t i = 0; i < probe->count; i++) {
        const struct predicate *predicate = probe->predicates[i]->predicate;
        size_t which = i + 1 == probe->count ? n : 0;
        range->exact &= !predicate->spellings;
        if (predicate->form == PREDICATE_NULL)
            range_narrow_to_value(range, probe->index, &null);
        else if (which < predicate->point_count)
            range_narrow_to_value(range, probe->index, &predicate->points[which]);
        else
            range_narrow_to_span(range, probe->index,
                                 &predicate->spans[which - predicate->point_count]);
    }
}

rowset *match_index(struct txn *txn, struct task *task, const struct probe *probe,
                    const rowset *within, size_t budget)
{
    struct buf ids = buf_make(task);
    struct cursor *cursor = cursor_open(txn, TABLE_INDEXES);
    bool exact = true;
    size_t cost = range_count(probe) * SEEK_COST;
    for (size_t n = 0; n < range_count(probe) && cost <= budget && task_may_continue(task, n);
         n++) {
        struct range range;
        struct walk walk;
        probe_range(probe, n, &range);
        exact &= range.exact;
        if (walk_start(&walk, cursor, &range, false))
            cost += cursor_take_tails(cursor, walk.last, budget - cost + 1, &ids);
    }
    cursor_close(cursor);
    if (cost > budget || task_failed(task))
        return NULL;

    rowset *found = rowset_of_list(task, rowlist_of_buf(&ids));
    found = within ? rowset_and(task, found, within) : found;
    for (size_t i = 0; found && !exact && i < probe->count; i++)
        found = match_rows(txn, task, probe->predicates[i], found);
    return found;
}

static bool gives_order(const struct probe *probe, const struct condition *condition,
                        const struct attribute *attribute)
{
    const struct index *index = probe->index;
    size_t predicates = !condition                         ? 0
                        : condition->kind == CONDITION_AND ? condition->child_count
                                                           : 1;
    if (index->attributes[index->width - 1] != attribute || probe->count != predicates ||
        range_count(probe) != 1)
        return false;
    return predicates == index->width ||
           (predicates + 1 == index->width &&
            (!predicates || is_single_value(probe->predicates[predicates - 1]->predicate)));
}

static void reverse(uint32_t *ids, size_t from, size_t to)
{
    for (; from + 1 < to; from++, to--) {
        uint32_t id = ids[from];
        ids[from] = ids[to - 1];
        ids[to - 1] = id;
    }
}

/* Takes at least `limit` rows. Walking backward, ties are put back in the order of creation.
 * Returns false at text that was cut, whose order the index does not know. */
static bool take_first(struct walk *walk, bool *more, bool is_text, size_t limit, struct buf *ids)
{
    struct bytes tied = NO_BYTES;
    size_t count = 0, run = 0;
    for (; *more && !ids->failed; *more = walk_on(walk), count++) {
        struct bytes entry = walk->cursor->key;
        struct bytes value = bytes_slice(entry, 0, entry.len - MIN(entry.len, (size_t)4));
        if (is_text && bytes_ends(value, BYTES("\xFF")))
            return false;
        if (!walk->backward || !bytes_equal(value, tied)) {
            if (count >= limit)
                break;
            reverse(BUF_ITEMS(ids, uint32_t), run, count);
            run = count;
            tied = value;
        }
        uint32_t id = index_entry_row(entry);
        BUF_PUSH(ids, id);
    }
    reverse(BUF_ITEMS(ids, uint32_t), run, BUF_COUNT(ids, uint32_t));
    return !ids->failed;
}

static bool walk_in_order(struct txn *txn, const struct probe *probe, const struct order_key *key,
                          size_t limit, struct rowlist *first, size_t *count)
{
    struct range range;
    probe_range(probe, 0, &range);
    if (!range.exact)
        return false;

    struct buf ids = buf_make(txn->task);
    struct cursor *cursor = cursor_open(txn, TABLE_INDEXES);
    struct walk walk = {.cursor = cursor};
    bool more = walk_start(&walk, cursor, &range, key->descending);
    bool is_text = type_table[key->path.attribute->type].kind == KIND_TEXT;
    bool taken = take_first(&walk, &more, is_text, limit, &ids);
    *first = rowlist_of_buf(&ids);
    bool counts = *count == SIZE_MAX;
    if (counts)
        *count = probe->count ? first->count : counters_get(txn, probe->index->owner).live;
    if (counts && taken && probe->count && more && walk_start(&walk, cursor, &range, false))
        *count = 1 + cursor_count_steps(cursor, walk.last);
    cursor_close(cursor);
    return taken && !task_failed(txn->task);
}

bool match_index_in_order(struct txn *txn, const struct condition *condition,
                          const struct order *order, size_t limit, struct rowlist *first,
                          size_t *count)
{
    const struct order_key *key = &order->keys[0];
    if (order->count != 1 || !path_is_plain(&key->path))
        return false;
    EACH_INDEX (index, key->path.attribute->owner) {
        struct probe probe = probe_index(index, condition);
        if (gives_order(&probe, condition, key->path.attribute))
            return walk_in_order(txn, &probe, key, limit, first, count);
    }
    return false;
}
