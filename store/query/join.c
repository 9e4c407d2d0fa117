#include "store/query/join.h"

#include "store/data/lookup.h"
#include "store/query/parents.h"

/* The parents of `rows`; or, given `wanted`, the rows whose parent is among those. */
static rowset *look_up(struct txn *txn, struct task *task, const struct attribute *to_one,
                       const rowset *rows, const rowset *wanted)
{
    struct task *scratch = task_scratch(task);
    struct rowlist parents;
    if (!scratch || !rowset_list(scratch, rows, &parents) ||
        !parents_find(txn, scratch, to_one, parents))
        return NULL;

    struct rowlist found = {parents.ids, 0};
    const uint32_t *parent = parents.ids;
    EACH_ROW (each, rows) {
        if (*parent && (!wanted || roaring_bitmap_contains(wanted, *parent)))
            found.ids[found.count++] = wanted ? each.current_value : *parent;
        parent++;
    }
    rowset *result = rowset_of_list(task, found);
    task_end(scratch);
    return result;
}

/* The rows whose to-one leads to some of `parents`. */
static rowset *look_down(struct txn *txn, struct task *task, const struct attribute *to_one,
                         const rowset *parents)
{
    struct task *scratch = parents ? task_scratch(task) : NULL;
    if (!scratch)
        return NULL;

    struct buf ids = buf_make(task);
    struct row_reader reader = row_reader_open(txn, to_one->target);
    struct row row;
    size_t turn = 0;
    EACH_ROW (each, parents) {
        if (!task_may_continue(task, turn++))
            break;
        task_rewind(scratch);
        if (row_read(&reader, each.current_value, &row))
            lookup_referrers(txn, scratch, to_one->foreign_key,
                             row_value(&row, to_one->target->key), &ids);
    }
    row_reader_close(&reader);
    return task_failed(task) ? NULL : rowset_of_list(task, rowlist_of_buf(&ids));
}

rowset *join_forward(struct txn *txn, struct task *task, const struct attribute *relation,
                     const rowset *rows)
{
    return relation->kind == ATTRIBUTE_TO_ONE ? look_up(txn, task, relation, rows, NULL)
                                              : look_down(txn, task, relation->inverse, rows);
}

rowset *join_backward(struct txn *txn, struct task *task, const struct attribute *relation,
                      const rowset *targets)
{
    return relation->kind == ATTRIBUTE_TO_ONE
               ? look_down(txn, task, relation, targets)
               : look_up(txn, task, relation->inverse, targets, NULL);
}

rowset *join_keep(struct txn *txn, struct task *task, const struct attribute *relation,
                  const rowset *rows, const rowset *targets)
{
    return targets ? look_up(txn, task, relation, rows, targets) : NULL;
}

rowset *join_computed(struct view *view, struct task *task, const struct attribute *relation,
                      const rowset *rows, const rowset *targets)
{
    struct task *scratch = rows ? task_scratch(task) : NULL;
    rowset *found = scratch ? rowset_new(task) : NULL;
    if (!found)
        return NULL;
    EACH_ROW (each, rows) {
        struct row row;
        struct computed_value value;
        task_rewind(scratch);
        if (!row_get(view->txn, relation->owner, each.current_value, &row) ||
            !view_compute(view, scratch, relation, &row, &value))
            value.related.count = 0;
        if (task_failed(task))
            return NULL;
        for (size_t i = 0; i < value.related.count; i++)
            if (!targets || roaring_bitmap_contains(targets, value.related.ids[i]))
                rowset_add(found, targets ? row.id : value.related.ids[i]);
    }
    return found;
}
