#include "store/datastore/selection.h"

#include "store/data/counters.h"
#include "store/datastore/transaction.h"

const struct selection *selection_all(struct datastore *datastore,
                                      const struct dataclass *dataclass)
{
    struct view *view = &datastore->transaction->view;
    if (!datastore_require(datastore, ACTION_READ, dataclass))
        return NULL;
    if (view_filtered(view, dataclass))
        return members_of_bitmap(datastore, dataclass, view_rows(view, datastore->task, dataclass));
    return members_keep((struct selection){.datastore = datastore,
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
        selection->may_have_holes = datastore->transaction->changes > 0;
    return selection;
}

const struct selection *selection_of_related(struct task *task, const struct entity *entity,
                                             const struct field *to_many)
{
    const struct attribute *relation = to_many->attribute;
    struct rowlist list;
    if (!view_referrers(&entity->datastore->transaction->view, task, relation->foreign_key,
                        entity_key(entity), &list))
        return NULL;
    return members_keep((struct selection){.datastore = entity->datastore,
                                           .dataclass = relation->target,
                                           .count = list.count,
                                           .task = task,
                                           .form = MEMBERS_LIST,
                                           .list = list});
}

const struct selection *selection_clean(const struct selection *selection)
{
    struct rowlist list;
    if (!selection)
        return NULL;
    if (!members_may_have_holes(selection))
        return members_keep(*selection);
    if (!selection->is_ordered)
        return members_of_bitmap(selection->datastore, selection->dataclass,
                                 members_live(selection));
    return members_live_in_order(selection, &list)
               ? members_of_list(selection->datastore, selection->dataclass, list)
               : NULL;
}

const struct selection *selection_combine(const struct selection *left, enum set_operator operation,
                                          const struct selection *right)
{
    static rowset *(*const operations[])(struct task *, const rowset *, const rowset *) = {
        [SET_AND] = rowset_and, [SET_OR] = rowset_or, [SET_EXCEPT] = rowset_except};
    if (!left || !right)
        return NULL;
    struct task *task = left->datastore->task;
    if (left->dataclass != right->dataclass) {
        task_report(task, ERR_MIXED_DATACLASSES, "Selections of %s and %s cannot be combined",
                    left->dataclass->name, right->dataclass->name);
        return NULL;
    }
    struct selection *combined =
        members_of_bitmap(left->datastore, left->dataclass,
                          operations[operation](task, members_bitmap(left), members_bitmap(right)));
    if (combined)
        combined->may_have_holes = true;
    return combined;
}

const rowset *selection_rows(const struct selection *selection)
{
    return selection ? members_bitmap(selection) : NULL;
}

bool selection_page(const struct selection *selection, size_t skip, size_t top, struct page *page)
{
    struct rowlist slice;
    struct row_reader *reader = selection ? NEW(selection->task, struct row_reader) : NULL;
    if (!reader || !members_slice(selection, skip, top, &slice))
        return false;
    *page = (struct page){.selection = selection,
                          .skip = skip,
                          .count = slice.count,
                          .ids = slice.ids,
                          .reader = reader};
    return true;
}

enum member page_next(struct page *page, struct task *task, struct entity *entity)
{
    const struct selection *selection = page->selection;
    struct transaction *transaction = selection->datastore->transaction;
    struct row_reader *reader = page->reader;
    if (page->position == page->count || !task_may_continue(task, page->position)) {
        row_reader_close(reader);
        reader->cursor = NULL;
        return MEMBER_END;
    }
    if (!reader->cursor)
        *reader = row_reader_open(transaction->view.txn, selection->dataclass);
    /* A drop may have taken the row that the cursor stood on. */
    if (transaction->writes)
        reader->at = 0;

    uint32_t id = page->ids[page->position++];
    *entity = (struct entity){.datastore = selection->datastore,
                              .task = task,
                              .dataclass = selection->dataclass,
                              .changes = transaction->changes};
    if (view_shows(&transaction->view, selection->dataclass, id) &&
        row_read(reader, id, &entity->row))
        return MEMBER_ENTITY;
    return task_failed(task) ? MEMBER_END : MEMBER_HOLE;
}
