/* One key at a time: all rows are sorted by the first, then each run of ties by the next. Rows are
 * read only where the 8-byte keys of a scan column cannot decide. */
#include "store/query/sort.h"

#include <stdlib.h>

#include "core/value/value.h"
#include "store/query/scan.h"
#include "store/query/values.h"

enum { FEW_ROWS = 64 };

struct sorter {
    struct view *view;
    struct txn *txn;
    const struct order *order;
    struct keyed *items, *spare; /* an item is a row id */
    size_t limit, turn;
    struct column *columns[MAX_ORDER_KEYS];
    struct task *scratch[MAX_ORDER_KEYS];
};

struct valued {
    struct value value;
    uint32_t row, position;
};

static bool sort_from(struct sorter *sorter, size_t level, size_t start, size_t end);

static int compare_valued(const void *left, const void *right, void *descending)
{
    const struct valued *a = left, *b = right;
    int order = *(const bool *)descending ? value_compare(&b->value, &a->value)
                                          : value_compare(&a->value, &b->value);
    return order ? order : (a->position > b->position) - (a->position < b->position);
}

static bool take_value(void *context, struct bytes fragment)
{
    *(struct bytes *)context = fragment;
    return true;
}

static struct valued *load_values(struct sorter *sorter, size_t level, size_t start, size_t count)
{
    const struct path *path = &sorter->order->keys[level].path;
    struct task *task = sorter->scratch[level];
    struct valued *values = task_alloc(task, count, sizeof *values);
    struct row_reader reader = row_reader_open(sorter->txn, path_origin(path));
    for (size_t i = 0; values && i < count && task_may_continue(task, sorter->turn++); i++) {
        struct bytes fragment = NO_BYTES;
        values[i] = (struct valued){.row = sorter->items[start + i].item, .position = (uint32_t)i};
        path_each_value(sorter->view, &reader, task, path, values[i].row, take_value, &fragment);
        value_from_fragment(task, path->attribute->type, fragment, &values[i].value);
    }
    row_reader_close(&reader);
    return task_failed(task) ? NULL : values;
}

static bool sort_by_values(struct sorter *sorter, size_t level, size_t start, size_t end)
{
    size_t count = end - start;
    bool descending = sorter->order->keys[level].descending;
    task_rewind(sorter->scratch[level]);
    struct valued *values = load_values(sorter, level, start, count);
    if (!values)
        return false;
    qsort_r(values, count, sizeof *values, compare_valued, &descending);
    for (size_t i = 0; i < count; i++)
        sorter->items[start + i].item = values[i].row;

    for (size_t run = 0, next; run < count && start + run < sorter->limit; run = next) {
        for (next = run + 1;
             next < count && !value_compare(&values[run].value, &values[next].value);)
            next++;
        if (!sort_from(sorter, level + 1, start + run, start + next))
            return false;
    }
    return true;
}

static bool sort_by_column(struct sorter *sorter, size_t level, size_t start, size_t end)
{
    const struct order_key *key = &sorter->order->keys[level];
    struct keyed *items = sorter->items + start;
    size_t count = end - start;
    uint64_t flip = key->descending ? UINT64_MAX : 0;
    if (!column_fill(sorter->columns[level], items, count))
        return false;
    const rowset *visible = view_filtered(sorter->view, key->path.attribute->owner);
    for (size_t i = 0; visible && i < count; i++)
        items[i].key = roaring_bitmap_contains(visible, items[i].item) ? items[i].key : 0;
    for (size_t i = 0; flip && i < count; i++)
        items[i].key ^= flip;
    count = radix_keep_lowest(items, sorter->spare, count, sorter->limit - start);
    radix_sort(items, sorter->spare, count);

    enum kind kind = type_table[key->path.attribute->type].kind;
    for (size_t run = 0, next; run < count && start + run < sorter->limit; run = next) {
        next = radix_run_end(items, count, run);
        if (next - run > 1 && !(value_key_is_exact(kind, items[run].key ^ flip)
                                    ? sort_from(sorter, level + 1, start + run, start + next)
                                    : sort_by_values(sorter, level, start + run, start + next)))
            return false;
    }
    return true;
}

/* Sorts items that tie on the keys before `level`. */
static bool sort_from(struct sorter *sorter, size_t level, size_t start, size_t end)
{
    if (level == sorter->order->count || end - start < 2)
        return true;
    return task_may_continue(sorter->txn->task, sorter->turn++) &&
           (sorter->columns[level] ? sort_by_column(sorter, level, start, end)
                                   : sort_by_values(sorter, level, start, end));
}

static bool prepare(struct sorter *sorter, struct task *task, struct rowlist list)
{
    for (size_t level = 0; level < sorter->order->count; level++) {
        const struct path *path = &sorter->order->keys[level].path;
        if (list.count > FEW_ROWS && path_is_plain(path))
            sorter->columns[level] = column_open(sorter->txn, task, path->attribute);
        sorter->scratch[level] = task_scratch(task);
    }
    sorter->items = task_alloc(task, list.count, sizeof *sorter->items);
    sorter->spare = task_alloc(task, list.count, sizeof *sorter->spare);
    if (task_failed(task))
        return false;
    for (size_t i = 0; i < list.count; i++)
        sorter->items[i].item = list.ids[i];
    return true;
}

bool sort_rows(struct view *view, struct rowlist list, const struct order *order, size_t limit,
               struct rowlist *sorted)
{
    struct txn *txn = view->txn;
    struct sorter sorter = {
        .view = view, .txn = txn, .order = order, .limit = MIN(limit, list.count)};
    sorted->count = sorter.limit;
    sorted->ids = task_alloc(txn->task, sorter.limit, sizeof(uint32_t));
    struct task *task = sorted->ids ? task_scratch(txn->task) : NULL;
    if (!task || !prepare(&sorter, task, list) || !sort_from(&sorter, 0, 0, list.count))
        return false;
    for (size_t i = 0; i < sorted->count; i++)
        sorted->ids[i] = sorter.items[i].item;
    task_end(task);
    return !task_failed(txn->task);
}
