#include "store/data/view.h"

#include "store/data/live.h"
#include "store/data/lookup.h"

struct filtered {
    struct visible visible;
    bool is_known;
};

void view_open(struct view *view, struct txn *txn, const struct view_hooks *hooks, void *context)
{
    *view = (struct view){.txn = txn, .hooks = hooks, .context = context, .layer = &view->base};
    task_init_scratch(&view->base.task, txn->task);
}

void view_close(struct view *view)
{
    task_end(&view->base.task);
}

static bool ask_filter(struct view *view, const struct dataclass *dataclass,
                       struct filtered *filtered)
{
    struct view_layer *outer = view->layer, inner = {.running = dataclass, .outer = outer};
    uint64_t epoch = view->epoch;
    task_init_scratch(&inner.task, &outer->task);
    view->layer = &inner;
    view->epoch = ++view->last_epoch;
    filtered->is_known =
        view->hooks->filter(view->context, &outer->task, dataclass, &filtered->visible);
    view->epoch = epoch;
    view->layer = outer;
    view->has_filtered |= filtered->visible.rows != NULL;
    task_end(&inner.task);
    return filtered->is_known;
}

static bool is_running(const struct view *view, const struct dataclass *dataclass)
{
    const struct view_layer *layer = view->layer;
    while (layer && layer->running != dataclass)
        layer = layer->outer;
    return layer != NULL;
}

const rowset *view_filtered(struct view *view, const struct dataclass *dataclass)
{
    static const rowset no_rows;
    const struct model *model = view->txn->model;
    struct view_layer *layer = view->layer;
    if (!dataclass_has_filter(dataclass) || is_running(view, dataclass))
        return NULL;
    if (!layer->filtered &&
        !(layer->filtered = NEW_ARRAY(&layer->task, struct filtered, model->dataclass_count)))
        return &no_rows;
    struct filtered *filtered = &layer->filtered[dataclass - model->dataclasses];
    return filtered->is_known || ask_filter(view, dataclass, filtered) ? filtered->visible.rows
                                                                       : &no_rows;
}

const struct attribute *view_alike(const struct view *view, const struct dataclass *dataclass)
{
    return view->layer->filtered[dataclass - view->txn->model->dataclasses].visible.alike;
}

void view_refresh(struct view *view)
{
    struct view_layer *layer = view->layer;
    view->epoch = ++view->last_epoch;
    if (layer->filtered && !layer->holders)
        task_rewind(&layer->task);
    layer->filtered = NULL;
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

bool view_compute(struct view *view, struct task *task, const struct attribute *attribute,
                  const struct row *row, struct computed_value *value)
{
    view->layer->holders++;
    bool computed = view->hooks->compute(view->context, task, attribute, row, value);
    view->layer->holders--;
    return computed;
}

const struct condition *view_rewrite(struct view *view, struct task *task,
                                     const struct condition *predicate)
{
    view->layer->holders++;
    const struct condition *plan = view->hooks->rewrite(view->context, task, predicate);
    view->layer->holders--;
    return plan;
}

bool view_follow(struct view *view, struct task *task, const struct attribute *relation,
                 struct row *row)
{
    struct computed_value value;
    if (!relation->computed)
        return view_row(view, task, relation->target, row_value(row, relation->foreign_key), row);
    return view_compute(view, task, relation, row, &value) && value.related.count &&
           row_get(view->txn, relation->target, value.related.ids[0], row);
}
