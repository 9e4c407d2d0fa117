#include "store/datastore/drop.h"

#include "store/data/delete.h"
#include "store/datastore/internal.h"

struct attempt {
    struct datastore *datastore;
    const struct dataclass *dataclass;
    const rowset *named; /* without what cascades from them */
};

/* A cascade may reach a hidden dataclass, whose name must not go out. */
static bool require_drop(const struct datastore *datastore, const struct dataclass *dataclass)
{
    if (dataclass->exposed)
        return datastore_require(datastore, ACTION_DROP, dataclass);
    return access_allows(datastore->actor->access, ACTION_DROP, dataclass) ||
           fail(datastore->task, ERR_MAY_NOT_DELETE, "No permission to delete a related entity");
}

static bool allows(void *context, const struct dataclass *dataclass, const rowset *rows)
{
    const struct attempt *attempt = context;
    struct datastore *datastore = attempt->datastore;
    const rowset *locked =
        require_drop(datastore, dataclass) ? locks_of_others(datastore, dataclass) : NULL;
    if (!locked)
        return false;
    bool is_named =
        dataclass == attempt->dataclass && roaring_bitmap_intersect(locked, attempt->named);
    return !roaring_bitmap_intersect(locked, rows) ||
           fail(datastore->task, ERR_LOCKED, "%s is locked by another login",
                is_named ? "The entity" : "A related entity");
}

/* All of the live `rows`, or none. */
static bool drop_rows(struct datastore *datastore, struct task *task,
                      const struct dataclass *dataclass, const rowset *rows)
{
    struct attempt attempt = {.datastore = datastore, .dataclass = dataclass, .named = rows};
    struct delete_guard guard = {.allows = allows, .context = &attempt};
    if (!rows || !delete_rows(datastore->transaction->view.txn, task, dataclass, rows, &guard))
        return false;
    transaction_note_change(datastore->transaction);
    return true;
}

static bool drop_row(struct datastore *datastore, struct task *task,
                     const struct dataclass *dataclass, uint32_t id)
{
    return task_in_time(task) &&
           drop_rows(datastore, task, dataclass,
                     rowset_of_list(task, (struct rowlist){.ids = &id, .count = 1}));
}

enum outcome entity_drop(struct entity *entity)
{
    if (require_drop(entity->datastore, entity->dataclass) && entity_confirm(entity))
        drop_row(entity->datastore, entity->task, entity->dataclass, entity->row.id);
    return outcome_of(entity->task);
}

/* Leaves in `rows` those that cannot go. One row's going may free another, or take it along. */
static void drop_singly(const struct selection *selection, struct task *task, struct rowlist *rows)
{
    struct datastore *datastore = selection->datastore;
    for (size_t before = SIZE_MAX; rows->count < before;) {
        before = rows->count;
        rows->count = 0;
        for (size_t i = 0; i < before; i++) {
            uint32_t id = rows->ids[i];
            struct row row;
            task_rewind(task);
            if (row_get(datastore->transaction->view.txn, selection->dataclass, id, &row) &&
                !drop_row(datastore, task, selection->dataclass, id))
                rows->ids[rows->count++] = id;
            if (task_failed_hard(task))
                return;
            task_forget_error(task);
        }
    }
}

const struct selection *selection_drop(const struct selection *selection)
{
    if (!selection || !require_drop(selection->datastore, selection->dataclass) ||
        !transaction_may_write(selection->datastore->transaction))
        return NULL;
    struct datastore *datastore = selection->datastore;
    const rowset *rows = members_live(selection);
    struct task *scratch = rows ? task_scratch(datastore->task) : NULL;
    if (!scratch)
        return NULL;

    struct rowlist left = {0};
    if (!drop_rows(datastore, scratch, selection->dataclass, rows) && !task_failed_hard(scratch)) {
        task_forget_error(scratch);
        if (rowset_list(datastore->task, rows, &left))
            drop_singly(selection, scratch, &left);
    }
    task_end(scratch);
    return members_of_list(datastore, selection->dataclass, left);
}
