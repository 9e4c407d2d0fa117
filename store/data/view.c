#include "store/data/view.h"

#include "store/data/live.h"
#include "store/data/lookup.h"

struct filtered {
    const rowset *visible;
    bool is_known;
};

static bool ask_filter(struct view *view, const struct dataclass *dataclass,
                       struct filtered *filtered)
{
    struct task *task = view->txn->task;
    const rowset *visible = NULL;
    view->is_filtering = true;
    bool answered = view->row_filter(view->context, dataclass, &visible);
    view->is_filtering = false;
    if (!answered && !task_failed(task))
        task_report(task, ERR_SYSTEM, "The row filter of %s failed", dataclass->name);

    filtered->visible =
        visible ? rowset_and(task, visible, live_rows(view->txn, task, dataclass)) : NULL;
    return filtered->is_known = !task_failed(task);
}

const rowset *view_filtered(struct view *view, const struct dataclass *dataclass)
{
    static const rowset no_rows;
    const struct model *model = view->txn->model;
    if (!view->row_filter || view->is_filtering)
        return NULL;
    if (!view->filtered &&
        !(view->filtered = NEW_ARRAY(view->txn->task, struct filtered, model->dataclass_count)))
        return &no_rows;
    struct filtered *filtered = &view->filtered[dataclass - model->dataclasses];
    return filtered->is_known || ask_filter(view, dataclass, filtered) ? filtered->visible
                                                                       : &no_rows;
}

void view_refresh(struct view *view)
{
    for (size_t i = 0; view->filtered && i < view->txn->model->dataclass_count; i++)
        view->filtered[i].is_known = false;
}

rowset *view_rows(struct view *view, struct task *task, const struct dataclass *dataclass)
{
    const rowset *visible = view_filtered(view, dataclass);
    if (task_failed(task))
        return NULL;
    return visible ? rowset_adopt(task, roaring_bitmap_copy(visible))
                   : live_rows(view->txn, task, dataclass);
}

void view_narrow_list(struct view *view, const struct dataclass *dataclass, struct rowlist *list)
{
    const rowset *visible = view_filtered(view, dataclass);
    if (!visible)
        return;
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++)
        if (roaring_bitmap_contains(visible, list->ids[i]))
            list->ids[kept++] = list->ids[i];
    list->count = kept;
}

uint32_t view_key(struct view *view, struct task *task, const struct dataclass *dataclass,
                  struct bytes key)
{
    uint32_t id = lookup_key(view->txn, task, dataclass, key);
    return view_shows(view, dataclass, id) ? id : 0;
}

bool view_row(struct view *view, struct task *task, const struct dataclass *dataclass,
              struct bytes key, struct row *row)
{
    struct row found = {0};
    bool exists = lookup_row(view->txn, task, dataclass, key, &found);
    /* Asked either way, or a filter's failure would tell that the key exists. */
    if (!view_shows(view, dataclass, found.id) || !exists)
        return false;
    *row = found;
    return true;
}

bool view_referrers(struct view *view, struct task *task, const struct attribute *foreign_key,
                    struct bytes key, struct rowlist *list)
{
    struct buf ids = buf_make(task);
    lookup_referrers(view->txn, task, foreign_key, key, &ids);
    *list = rowlist_of_buf(&ids);
    view_narrow_list(view, foreign_key->owner, list);
    return !task_failed(task);
}
