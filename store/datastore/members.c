#include "store/datastore/members.h"

#include "store/data/live.h"
#include "store/datastore/transaction.h"
#include "store/sets/entity_set.h"

static struct view *view_of(const struct selection *selection)
{
    return &selection->datastore->transaction->view;
}

struct selection *members_keep(struct selection selection)
{
    selection.task = selection.task ? selection.task : selection.datastore->task;
    selection.changes = selection.datastore->transaction->changes;
    struct selection *kept =
        task_failed(selection.task) ? NULL : NEW(selection.task, struct selection);
    if (kept)
        *kept = selection;
    return kept;
}

struct selection *members_of_bitmap(struct datastore *datastore, const struct dataclass *dataclass,
                                    rowset *rows)
{
    if (!rows)
        return NULL;
    return members_keep((struct selection){.datastore = datastore,
                                           .dataclass = dataclass,
                                           .count = rowset_count(rows),
                                           .form = MEMBERS_BITMAP,
                                           .rows = rows});
}

struct selection *members_of_list(struct datastore *datastore, const struct dataclass *dataclass,
                                  struct rowlist list)
{
    return members_keep((struct selection){.datastore = datastore,
                                           .dataclass = dataclass,
                                           .count = list.count,
                                           .is_ordered = true,
                                           .form = MEMBERS_LIST,
                                           .list = list});
}

bool members_may_have_holes(const struct selection *selection)
{
    return selection->may_have_holes ||
           selection->changes != selection->datastore->transaction->changes;
}

bool members_slice(const struct selection *selection, size_t skip, size_t top,
                   struct rowlist *slice)
{
    struct buf ids = buf_make(selection->task);
    switch (selection->form) {
    case MEMBERS_LIST:
        *slice = (struct rowlist){0};
        if (skip < selection->list.count)
            *slice = (struct rowlist){.ids = selection->list.ids + skip,
                                      .count = MIN(top, selection->list.count - skip)};
        return true;
    case MEMBERS_ALL:
        live_page(view_of(selection)->txn, selection->dataclass, skip, top, &ids);
        break;
    case MEMBERS_BITMAP:
        rowset_page(selection->rows, skip, top, &ids);
        break;
    case MEMBERS_STORED:
        entity_set_page(selection->set, selection->task, skip, top, &ids);
        break;
    }
    *slice = rowlist_of_buf(&ids);
    return !task_failed(selection->task);
}

rowset *members_bitmap(const struct selection *selection)
{
    struct task *task = selection->task;
    struct rowlist list;
    if (selection->is_ordered || selection->form == MEMBERS_LIST)
        return members_slice(selection, 0, SIZE_MAX, &list) ? rowset_of_list(task, list) : NULL;
    if (selection->form == MEMBERS_STORED)
        return entity_set_rows(selection->set, task);
    return selection->form == MEMBERS_BITMAP
               ? selection->rows
               : view_rows(view_of(selection), task, selection->dataclass);
}

rowset *members_live(const struct selection *selection)
{
    struct task *task = selection->task;
    rowset *rows = members_bitmap(selection);
    if (!rows || !members_may_have_holes(selection))
        return rows;
    return rowset_and(task, rows, view_rows(view_of(selection), task, selection->dataclass));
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

bool members_live_in_order(const struct selection *selection, struct rowlist *list)
{
    struct view *view = view_of(selection);
    struct task *task = selection->task;
    struct cleaning cleaning = {.live = live_map_open(view->txn, task, selection->dataclass),
                                .kept.ids = task_alloc(task, selection->count, sizeof(uint32_t))};
    if (!cleaning.live || !cleaning.kept.ids)
        return false;
    if (selection->form == MEMBERS_STORED)
        entity_set_each_run(selection->set, keep_live, &cleaning);
    for (size_t i = 0; i < selection->list.count; i++)
        keep_live(&cleaning, &(uint32_t){htole32(selection->list.ids[i])}, 1);

    *list = cleaning.kept;
    view_narrow_list(view, selection->dataclass, list);
    return !task_failed(task);
}
