#include "store/query/shortlist.h"

#include <stdlib.h>

#include "store/data/counters.h"
#include "store/data/live.h"
#include "store/query/join.h"
#include "store/query/match.h"
#include "store/query/parents.h"
#include "store/query/rank.h"

static uint64_t best_code(const struct chunk *chunk, bool descending)
{
    uint64_t flip = descending ? UINT64_MAX : 0, best = UINT64_MAX;
    EACH_SLOT (slot, &chunk->rows)
        best = MIN(best, chunk_code(chunk, slot) ^ flip);
    return best ^ flip;
}

/* For a text that is cut, one that is no better. FF is above every byte of UTF-8. */
static struct value best_value(struct task *task, const struct chunk *chunk, bool descending)
{
    uint64_t code = best_code(chunk, descending), key = chunk->base + code * chunk->step;
    struct value value = {.kind = type_table[chunk->attribute->type].kind};
    if (value.kind == KIND_REAL) {
        value.real = value_real_of_key(key);
    } else if (value.kind != KIND_TEXT) {
        value.integer = value_integer_of_key(key);
    } else {
        struct dictionary_reader reader = {.dictionary = &chunk->dictionary};
        struct beginning best = dictionary_read(&reader, code);
        reader.text[best.text.len] = '\xFF';
        best.text.len += best.is_cut && !descending;
        value.text = task_keep(task, best.text);
    }
    return value;
}

/* False if there are too few chunks, and on failure. Adds the rows with a value to `not_null`. */
static bool find_bar(struct txn *txn, struct task *task, const rowset *rows,
                     const struct order_key *key, size_t limit, struct rowset_builder *not_null,
                     struct value *bar)
{
    struct buf values = buf_make(task);
    struct chunk chunk;
    for (struct scan *scan = scan_open(txn, task, key->path.attribute, rows);
         scan_next(scan, &chunk);) {
        struct value best = best_value(task, &chunk, key->descending);
        BUF_PUSH(&values, best);
        chunk_collect(not_null, &chunk, &chunk.rows);
    }
    size_t count = BUF_COUNT(&values, struct value);
    if (count < limit || task_failed(task))
        return false;
    qsort(values.ptr, count, sizeof *bar, value_compare_items);
    *bar = BUF_ITEMS(&values, struct value)[key->descending ? count - limit : limit - 1];
    return true;
}

/* Each chunk of the key's column names its best value. The `limit` best of those belong to as many
 * rows, so no row with a worse value is needed, and a filter finds the others. */
static const rowset *by_column(struct view *view, const rowset *rows, const struct order_key *key,
                               size_t limit)
{
    struct task *task = view->txn->task;
    if (limit > roaring_bitmap_maximum(rows) / CHUNK_ROWS)
        return rows;
    const rowset *visible = view_filtered(view, key->path.attribute->owner);
    const rowset *shown = visible ? rowset_and(task, rows, visible) : rows;
    struct rowset_builder *not_null = shown ? rowset_builder_new(task) : NULL;
    struct span span = {.kind = type_table[key->path.attribute->type].kind};
    if (!not_null || !find_bar(view->txn, task, shown, key, limit, not_null,
                               key->descending ? &span.low : &span.high))
        return task_failed(task) ? NULL : rows;

    struct predicate within_bar = {
        .type = key->path.attribute->type, .spans = &span, .span_count = 1};
    struct condition condition = {
        .kind = CONDITION_PREDICATE, .path = key->path, .predicate = &within_bar};
    const rowset *found = match_column(view->txn, task, &condition, shown);
    return key->descending
               ? found
               : rowset_or(task, found, rowset_except(task, rows, rowset_builder_finish(not_null)));
}

/* The first `limit` of all entities that a key's one relation leads to, and those that tie. */
static rowset *best_parents(struct view *view, struct task *task, const struct order_key *key,
                            size_t limit)
{
    struct path path = key->path;
    struct rowlist list;
    path.step_count = 0;
    if (!rowset_list(task, live_rows(view->txn, task, path.attribute->owner), &list))
        return NULL;
    struct keyed *items = task_alloc(task, 2 * list.count, sizeof *items);
    for (size_t i = 0; items && i < list.count; i++)
        items[i].item = list.ids[i];
    if (!items ||
        !rank_rows(view, task, path, (struct wanted){limit, key->descending}, items, list.count))
        return NULL;
    list.count = radix_keep_lowest(items, items + list.count, list.count, limit);
    for (size_t i = 0; i < list.count; i++)
        list.ids[i] = items[i].item;
    return rowset_of_list(task, list);
}

/* If the best parents have enough of the rows, only rows without a parent can come before those. */
static const rowset *by_parents(struct view *view, const rowset *rows, const struct order_key *key,
                                size_t limit)
{
    enum { LEAST_CHILDREN = 8 }; /* of a parent on average, for this to pay */
    struct txn *txn = view->txn;
    struct task *task = txn->task;
    const struct attribute *relation = key->path.steps->relation;
    size_t parent_count = counters_get(txn, relation->target).live;
    if (relation->computed || key->path.attribute->computed ||
        relation->foreign_key->type == TYPE_STRING ||
        parent_count > rowset_count(rows) / LEAST_CHILDREN ||
        view_filtered(view, relation->owner) || view_filtered(view, relation->target))
        return rows;
    const rowset *parents = best_parents(view, task, key, limit);
    if (!parents || rowset_count(parents) > parent_count / LEAST_CHILDREN)
        return parents ? rows : NULL;
    const rowset *found = rowset_and(task, rows, join_backward(txn, task, relation, parents));
    if (!found || rowset_count(found) < limit)
        return found ? rows : NULL;
    const rowset *with_parent = rowset_except(task, live_rows(txn, task, relation->owner),
                                              parents_missing(txn, task, relation));
    return rowset_or(task, found, rowset_except(task, rows, with_parent));
}

const rowset *shortlist(struct view *view, const rowset *rows, const struct order_key *key,
                        size_t limit)
{
    enum { LEAST_GAIN = 64 };
    if (!rows || !limit || limit > rowset_count(rows) / LEAST_GAIN)
        return rows;
    return path_is_plain(&key->path)   ? by_column(view, rows, key, limit)
           : key->path.step_count == 1 ? by_parents(view, rows, key, limit)
                                       : rows;
}
