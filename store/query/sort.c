/* One key at a time: all rows are sorted by the first, then each run of ties by the next. */
#include "store/query/sort.h"

#include "store/query/rank.h"

struct run {
    uint32_t start, count;
};

struct sorter {
    struct view *view;
    struct task *scratch;
    struct keyed *items, *spare; /* an item is a row id */
    size_t limit;
    struct buf runs, next_runs; /* that tie so far, and begin before the limit */
};

/* The items of many runs are ranked together, so that a column is read once. */
static bool rank_together(struct sorter *sorter, const struct order_key *key,
                          const struct run *runs, size_t run_count)
{
    size_t count = 0;
    for (size_t i = 0; i < run_count; count += runs[i++].count)
        memcpy(sorter->spare + count, sorter->items + runs[i].start,
               runs[i].count * sizeof *sorter->items);
    task_rewind(sorter->scratch);
    if (!rank_rows(sorter->view, sorter->scratch, key->path,
                   (struct wanted){SIZE_MAX, key->descending}, sorter->spare, count))
        return false;
    for (size_t i = 0, at = 0; i < run_count; at += runs[i++].count)
        memcpy(sorter->items + runs[i].start, sorter->spare + at,
               runs[i].count * sizeof *sorter->items);
    return true;
}

/* The last run may reach past the limit. It is then ranked alone, and only as far as needed. */
static bool rank_runs(struct sorter *sorter, const struct order_key *key)
{
    const struct run *runs = BUF_ITEMS(&sorter->runs, struct run);
    size_t count = BUF_COUNT(&sorter->runs, struct run);
    struct run last = runs[count - 1];
    struct wanted wanted = {sorter->limit - last.start, key->descending};
    if (count > 1 && last.count <= wanted.count)
        return rank_together(sorter, key, runs, count);
    task_rewind(sorter->scratch);
    return rank_rows(sorter->view, sorter->scratch, key->path, wanted, sorter->items + last.start,
                     last.count) &&
           (count == 1 || rank_together(sorter, key, runs, count - 1));
}

static void sort_run(struct sorter *sorter, struct run run, bool notes_ties)
{
    struct keyed *items = sorter->items + run.start;
    size_t wanted = sorter->limit - run.start;
    size_t count = radix_keep_lowest(items, sorter->spare, run.count, wanted);
    radix_sort(items, sorter->spare, count);
    for (size_t at = 0, end; notes_ties && at < MIN(count, wanted); at = end) {
        end = radix_run_end(items, count, at);
        struct run tied = {(uint32_t)(run.start + at), (uint32_t)(end - at)};
        if (tied.count > 1)
            BUF_PUSH(&sorter->next_runs, tied);
    }
}

static bool sort_level(struct sorter *sorter, const struct order_key *key, bool is_last)
{
    if (!rank_runs(sorter, key))
        return false;
    for (size_t i = 0;
         i < BUF_COUNT(&sorter->runs, struct run) && task_may_continue(sorter->scratch, i); i++)
        sort_run(sorter, BUF_ITEMS(&sorter->runs, struct run)[i], !is_last);
    struct buf done = sorter->runs;
    sorter->runs = sorter->next_runs;
    sorter->next_runs = done;
    sorter->next_runs.len = 0;
    return !task_failed(sorter->scratch) && task_in_time(sorter->scratch);
}

bool sort_rows(struct view *view, struct rowlist list, const struct order *order, size_t limit,
               struct rowlist *sorted)
{
    sorted->count = MIN(limit, list.count);
    sorted->ids = task_alloc(view->txn->task, sorted->count, sizeof(uint32_t));
    struct task *task = sorted->ids ? task_scratch(view->txn->task) : NULL;
    if (!task)
        return false;
    struct sorter sorter = {.view = view,
                            .scratch = task_scratch(task),
                            .items = task_alloc(task, list.count, sizeof(struct keyed)),
                            .spare = task_alloc(task, list.count, sizeof(struct keyed)),
                            .limit = sorted->count,
                            .runs = buf_make(task),
                            .next_runs = buf_make(task)};
    struct run all = {.count = (uint32_t)list.count};
    if (all.count > 1 && limit)
        BUF_PUSH(&sorter.runs, all);
    if (task_failed(task))
        return false;
    for (size_t i = 0; i < list.count; i++)
        sorter.items[i].item = list.ids[i];
    for (size_t level = 0; level < order->count && sorter.runs.len; level++)
        if (!sort_level(&sorter, &order->keys[level], level + 1 == order->count))
            return false;
    for (size_t i = 0; i < sorted->count; i++)
        sorted->ids[i] = sorter.items[i].item;
    task_end(task);
    return !task_failed(view->txn->task);
}
