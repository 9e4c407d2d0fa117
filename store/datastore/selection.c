#include "store/datastore/selection.h"

#include "store/data/counters.h"
#include "store/data/live.h"
#include "store/datastore/internal.h"
#include "store/query/join.h"
#include "store/sets/entity_set.h"

static struct view *view_of(const struct selection *selection)
{
    return &selection->datastore->transaction->view;
}

struct selection *members_new(const struct selection *selection)
{
    struct task *task = selection->task ? selection->task : selection->datastore->task;
    struct selection *kept = task_failed(task) ? NULL : NEW(task, struct selection);
    if (!kept)
        return NULL;
    *kept = *selection;
    kept->task = task;
    kept->epoch = view_of(selection)->epoch;
    return kept;
}

struct selection *members_of_bitmap(struct datastore *datastore, const struct dataclass *dataclass,
                                    rowset *rows)
{
    if (!rows)
        return NULL;
    return members_new(&(struct selection){.datastore = datastore,
                                           .dataclass = dataclass,
                                           .count = rowset_count(rows),
                                           .form = MEMBERS_BITMAP,
                                           .rows = rows});
}

struct selection *members_of_list(struct datastore *datastore, const struct dataclass *dataclass,
                                  struct rowlist list)
{
    return members_new(&(struct selection){.datastore = datastore,
                                           .dataclass = dataclass,
                                           .count = list.count,
                                           .is_ordered = true,
                                           .form = MEMBERS_LIST,
                                           .list = list});
}

bool members_are_of(const struct selection *selection, const struct dataclass *dataclass)
{
    return selection->dataclass == dataclass ||
           fail(selection->task, ERR_MIXED_DATACLASSES, "The selection is of %s, not of %s",
                selection->dataclass->name, dataclass->name);
}

static bool may_have_holes(const struct selection *selection)
{
    return selection->may_have_holes || selection->epoch != view_of(selection)->epoch;
}

const struct attribute *members_alike(const struct selection *selection)
{
    return may_have_holes(selection) || selection->is_ordered ? NULL : selection->alike;
}

struct selection *members_in_order(const struct selection *source, struct rowlist list)
{
    struct selection *result = members_of_list(source->datastore, source->dataclass, list);
    if (result) {
        result->count = source->count;
        result->may_have_holes = may_have_holes(source);
    }
    return result;
}

static bool slice_list(const struct selection *selection, size_t skip, size_t top,
                       struct rowlist *slice)
{
    *slice = (struct rowlist){.count = MIN(top, selection->count - MIN(skip, selection->count))};
    if (slice->count && skip + slice->count > selection->list.count)
        return fail(selection->task, ERR_SYSTEM, "A selection was read past its query's top_k");
    slice->ids = slice->count ? selection->list.ids + skip : NULL;
    return true;
}

bool members_slice(const struct selection *selection, size_t skip, size_t top,
                   struct rowlist *slice)
{
    struct buf ids = buf_make(selection->task);
    switch (selection->form) {
    case MEMBERS_LIST:
        return slice_list(selection, skip, top, slice);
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
    struct task *task = selection->datastore->task;
    struct rowlist list;
    if (selection->is_ordered || selection->form == MEMBERS_LIST)
        return members_slice(selection, 0, SIZE_MAX, &list) ? rowset_of_list(task, list) : NULL;
    if (selection->form == MEMBERS_STORED)
        return entity_set_rows(selection->set, task);
    return selection->form == MEMBERS_BITMAP
               ? selection->rows
               : view_rows(view_of(selection), task, selection->dataclass);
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

/* The members that are no holes, in their order. */
static bool list_live(const struct selection *selection, struct rowlist *kept)
{
    struct view *view = view_of(selection);
    struct task *task = selection->datastore->task;
    struct cleaning cleaning = {
        .live = live_map_open(view->txn, task, selection->dataclass, selection->count),
        .kept.ids = task_alloc(task, selection->count, sizeof(uint32_t))};
    if (!cleaning.live || !cleaning.kept.ids)
        return false;
    struct rowlist list = {0};
    if (selection->form == MEMBERS_STORED && selection->is_ordered)
        entity_set_each_run(selection->set, keep_live, &cleaning);
    else if (!members_slice(selection, 0, SIZE_MAX, &list))
        return false;
    for (size_t i = 0; i < list.count; i++)
        keep_live(&cleaning, &(uint32_t){htole32(list.ids[i])}, 1);
    view_narrow_list(view, selection->dataclass, &cleaning.kept);
    *kept = cleaning.kept;
    return !task_failed(task);
}

rowset *members_live(const struct selection *selection)
{
    struct task *task = selection->datastore->task;
    struct rowlist kept;
    if (may_have_holes(selection) && selection->form != MEMBERS_ALL &&
        live_is_few(view_of(selection)->txn, selection->dataclass, selection->count))
        return list_live(selection, &kept) ? rowset_of_list(task, kept) : NULL;

    rowset *rows = members_bitmap(selection);
    if (!rows || !may_have_holes(selection))
        return rows;
    return rowset_and(task, rows, view_rows(view_of(selection), task, selection->dataclass));
}

const struct selection *selection_all(struct datastore *datastore,
                                      const struct dataclass *dataclass)
{
    struct view *view = &datastore->transaction->view;
    if (!datastore_require(datastore, ACTION_READ, dataclass))
        return NULL;
    if (view_filtered(view, dataclass)) {
        struct selection *visible =
            members_of_bitmap(datastore, dataclass, view_rows(view, datastore->task, dataclass));
        if (visible)
            visible->alike = view_alike(view, dataclass);
        return visible;
    }
    return members_new(&(struct selection){.datastore = datastore,
                                           .dataclass = dataclass,
                                           .count = counters_get(view->txn, dataclass).live,
                                           .form = MEMBERS_ALL});
}

const struct selection *selection_of_keys(struct datastore *datastore,
                                          const struct dataclass *dataclass,
                                          const struct bytes *keys, size_t count)
{
    struct task *task = datastore->task;
    struct buf ids = buf_make(task);
    rowset *seen = rowset_new(task);
    for (size_t i = 0; seen && i < count && !task_failed(task); i++) {
        struct json key = json_string(keys[i]);
        struct entity entity;
        if (entity_find(datastore, task, dataclass, &key, &entity) &&
            rowset_add_new(seen, entity.row.id))
            BUF_PUSH(&ids, entity.row.id);
    }
    return members_of_list(datastore, dataclass, rowlist_of_buf(&ids));
}

const struct selection *selection_of_entity(const struct entity *entity)
{
    struct datastore *datastore = entity->datastore;
    uint32_t id = entity->row.id;
    if (!datastore_require(datastore, ACTION_READ, entity->dataclass))
        return NULL;
    struct selection *selection = members_of_bitmap(
        datastore, entity->dataclass,
        rowset_of_list(datastore->task, (struct rowlist){.ids = &id, .count = id ? 1 : 0}));
    if (selection)
        selection->may_have_holes = datastore->transaction->view.epoch > 0 || datastore->frame;
    return selection;
}

const struct selection *selection_of_related(struct task *task, const struct entity *entity,
                                             const struct field *to_many)
{
    const struct attribute *relation = to_many->attribute;
    struct computed_value value;
    if (!entity_check_field(entity, to_many, ATTRIBUTE_TO_MANY) ||
        !(relation->computed
              ? entity_compute(entity, task, relation, &value)
              : view_referrers(&entity->datastore->transaction->view, task, relation->foreign_key,
                               entity_key(entity), &value.related)))
        return NULL;
    return members_new(&(struct selection){.datastore = entity->datastore,
                                           .dataclass = relation->target,
                                           .count = value.related.count,
                                           .is_ordered = relation->computed != NULL,
                                           .task = task,
                                           .form = MEMBERS_LIST,
                                           .list = value.related});
}

const struct selection *selection_slice(const struct selection *selection, size_t skip, size_t top)
{
    struct rowlist list;
    struct selection *slice = selection && members_slice(selection, skip, top, &list)
                                  ? members_in_order(selection, list)
                                  : NULL;
    if (slice)
        slice->count = list.count;
    return slice;
}

const struct selection *selection_clean(const struct selection *selection)
{
    if (!selection)
        return NULL;
    if (!may_have_holes(selection))
        return members_new(selection);
    struct rowlist kept;
    if (selection->is_ordered)
        return list_live(selection, &kept)
                   ? members_of_list(selection->datastore, selection->dataclass, kept)
                   : NULL;
    return members_of_bitmap(selection->datastore, selection->dataclass, members_live(selection));
}

const struct selection *selection_combine(const struct selection *left, enum set_operator operation,
                                          const struct selection *right)
{
    static rowset *(*const operations[])(struct task *, const rowset *, const rowset *) = {
        [SET_AND] = rowset_and, [SET_OR] = rowset_or, [SET_EXCEPT] = rowset_except};
    if (!left || !right || !members_are_of(right, left->dataclass))
        return NULL;
    struct task *task = left->datastore->task;
    struct selection *combined =
        members_of_bitmap(left->datastore, left->dataclass,
                          operations[operation](task, members_bitmap(left), members_bitmap(right)));
    if (combined)
        combined->may_have_holes = true;
    return combined && view_filtered(view_of(left), left->dataclass) ? selection_clean(combined)
                                                                     : combined;
}

const struct selection *selection_follow(const struct selection *selection,
                                         const struct field *relation)
{
    const struct attribute *attribute = relation->attribute;
    const rowset *rows =
        selection && members_are_of(selection, attribute->owner) ? members_live(selection) : NULL;
    if (!rows)
        return NULL;
    struct view *view = view_of(selection);
    struct task *task = selection->datastore->task;
    rowset *related = attribute->computed ? join_computed(view, task, attribute, rows, NULL)
                                          : join_forward(view->txn, task, attribute, rows);
    const rowset *visible = view_filtered(view, attribute->target);
    return members_of_bitmap(selection->datastore, attribute->target,
                             visible ? rowset_and(task, related, visible) : related);
}
