#include "store/query/top_k.h"

#include "core/value/value.h"
#include "store/query/scan.h"

enum { BATCH_ROWS = 4096 };

struct search {
    struct column *column;
    enum kind kind;
    size_t wanted;
    uint64_t bar;           /* no higher key can be among the lowest */
    struct buf kept, spare; /* struct keyed: a key, and a row that has it */
    size_t next_cut;
    rowset *found;
};

/* Leaves the lowest keys in order, each with its first row. */
static void cut(struct search *search)
{
    struct keyed *items = BUF_ITEMS(&search->kept, struct keyed);
    size_t count = BUF_COUNT(&search->kept, struct keyed), kept = 0;
    struct keyed *spare = (void *)buf_room(&search->spare, search->kept.len);
    if (!spare)
        return;
    radix_sort(items, spare, count);
    for (size_t at = 0; at < count && kept < search->wanted; at = radix_run_end(items, count, at))
        items[kept++] = items[at];
    if (kept == search->wanted)
        search->bar = items[kept - 1].key;
    search->kept.len = kept * sizeof *items;
    search->next_cut = 2 * kept + BATCH_ROWS;
}

static void take_key(struct search *search, struct keyed item)
{
    BUF_PUSH(&search->kept, item);
    if (BUF_COUNT(&search->kept, struct keyed) >= search->next_cut)
        cut(search);
}

static void take_unsure_row(struct search *search, struct keyed item)
{
    if (!value_key_is_exact(search->kind, item.key))
        rowset_add(search->found, item.item);
}

/* In rising order of rows, but for nulls and keys above the bar. */
static bool each_key(struct task *task, struct search *search, const rowset *rows,
                     void (*take)(struct search *, struct keyed))
{
    uint32_t ids[BATCH_ROWS];
    struct keyed items[BATCH_ROWS];
    roaring_uint32_iterator_t each = rowset_iterator(rows);
    while (each.has_value) {
        size_t count = rowset_take(&each, ids, BATCH_ROWS);
        for (size_t i = 0; i < count; i++)
            items[i].item = ids[i];
        if (!task_in_time(task) || !column_fill(search->column, items, count))
            return false;
        for (size_t i = 0; i < count; i++)
            if (items[i].key && items[i].key <= search->bar)
                take(search, items[i]);
    }
    return !task_failed(task);
}

static bool find(struct task *task, struct search *search, const rowset *rows)
{
    if (!search->column || !each_key(task, search, rows, take_key))
        return false;
    cut(search);

    bool all_exact = true;
    for (size_t i = 0; i < BUF_COUNT(&search->kept, struct keyed); i++) {
        struct keyed item = BUF_ITEMS(&search->kept, struct keyed)[i];
        all_exact &= value_key_is_exact(search->kind, item.key);
        rowset_add(search->found, item.item);
    }
    return all_exact ? !task_failed(task) : each_key(task, search, rows, take_unsure_row);
}

rowset *top_k_rows(struct txn *txn, const struct attribute *attribute, const rowset *rows,
                   size_t wanted)
{
    rowset *found = rowset_new(txn->task);
    struct task *task = found ? task_scratch(txn->task) : NULL;
    if (!task || !wanted)
        return task ? found : NULL;
    struct search search = {.column = column_open(txn, task, attribute),
                            .kind = type_table[attribute->type].kind,
                            .wanted = wanted,
                            .bar = UINT64_MAX,
                            .kept = buf_make(task),
                            .spare = buf_make(task),
                            .next_cut = BATCH_ROWS,
                            .found = found};
    bool is_found = find(task, &search, rows);
    task_end(task);
    return is_found ? found : NULL;
}
