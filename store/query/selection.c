#include "store/query/selection.h"

#include "store/data/counters.h"
#include "store/data/live.h"

static struct selection *keep(struct selection selection)
{
    struct task *task = selection.txn->task;
    struct selection *kept = task_failed(task) ? NULL : NEW(task, struct selection);
    if (kept)
        *kept = selection;
    return kept;
}

struct selection *selection_all(struct txn *txn, const struct dataclass *dataclass)
{
    return keep((struct selection){txn, dataclass, SELECTION_ALL,
                                   .count = counters_get(txn, dataclass).live});
}

struct selection *selection_of_set(struct txn *txn, const struct dataclass *dataclass,
                                   const struct entity_set *set)
{
    return keep((struct selection){txn, dataclass, SELECTION_STORED, set->count,
                                   .may_have_holes = true, .set = set});
}

struct selection *selection_of_rows(struct txn *txn, const struct dataclass *dataclass,
                                    rowset *rows)
{
    if (!rows)
        return NULL;
    return keep(
        (struct selection){txn, dataclass, SELECTION_ROWS, rowset_count(rows), .rows = rows});
}

struct selection *selection_of_list(struct txn *txn, const struct dataclass *dataclass,
                                    struct rowlist list)
{
    return keep((struct selection){txn, dataclass, SELECTION_LIST, list.count, .list = list});
}

bool selection_page(const struct selection *selection, size_t skip, size_t top,
                    struct rowlist *page)
{
    struct task *task = selection->txn->task;
    struct buf ids = buf_make(task);
    switch (selection->form) {
    case SELECTION_LIST:
        *page = (struct rowlist){NULL, 0};
        if (skip < selection->list.count)
            *page = (struct rowlist){selection->list.ids + skip,
                                     MIN(top, selection->list.count - skip)};
        return true;
    case SELECTION_ALL:
        live_page(selection->txn, selection->dataclass, skip, top, &ids);
        break;
    case SELECTION_ROWS:
        rowset_page(selection->rows, skip, top, &ids);
        break;
    case SELECTION_STORED:
        entity_set_page(selection->set, task, skip, top, &ids);
        break;
    }
    *page = rowlist_of_buf(&ids);
    return !task_failed(task);
}

rowset *selection_rows(const struct selection *selection)
{
    struct task *task = selection->txn->task;
    struct rowlist list;
    if (selection_is_ordered(selection))
        return selection_page(selection, 0, SIZE_MAX, &list) ? rowset_of_list(task, list) : NULL;
    if (selection->form == SELECTION_STORED)
        return entity_set_rows(selection->set, task);
    return selection->form == SELECTION_ROWS
               ? selection->rows
               : live_rows(selection->txn, task, selection->dataclass);
}

rowset *selection_live_rows(const struct selection *selection)
{
    struct txn *txn = selection->txn;
    rowset *rows = selection_rows(selection);
    if (!rows || !selection->may_have_holes)
        return rows;
    return rowset_and(txn->task, rows, live_rows(txn, txn->task, selection->dataclass));
}

struct cleaning {
    const struct live_map *live;
    struct rowlist kept;
};

static void keep_live(void *context, const void *ids, size_t count)
{
    struct cleaning *cleaning = context;
    cleaning->kept.count +=
        live_map_filter(cleaning->live, ids, count, cleaning->kept.ids + cleaning->kept.count);
}

static struct selection *clean_ordered(const struct selection *selection)
{
    struct txn *txn = selection->txn;
    struct cleaning cleaning = {live_map_open(txn, txn->task, selection->dataclass),
                                {task_alloc(txn->task, selection->count, sizeof(uint32_t)), 0}};
    if (!cleaning.live || !cleaning.kept.ids)
        return NULL;
    if (selection->form == SELECTION_STORED)
        entity_set_each_run(selection->set, keep_live, &cleaning);
    for (size_t i = 0; i < selection->list.count; i++)
        keep_live(&cleaning, &(uint32_t){htole32(selection->list.ids[i])}, 1);
    return selection_of_list(txn, selection->dataclass, cleaning.kept);
}

struct selection *selection_clean(const struct selection *selection)
{
    if (!selection->may_have_holes)
        return keep(*selection);
    if (selection_is_ordered(selection))
        return clean_ordered(selection);
    return selection_of_rows(selection->txn, selection->dataclass, selection_live_rows(selection));
}

bool selection_to_set(const struct selection *selection, struct new_set *set)
{
    set->dataclass_number = selection->dataclass->number;
    set->rows = NULL;
    if (selection_is_ordered(selection))
        return selection_page(selection, 0, SIZE_MAX, &set->list);
    return (set->rows = selection_rows(selection)) != NULL;
}
