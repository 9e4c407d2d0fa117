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
                      const struct dataclass *dataclass, const rowset *rows, const struct undo *own)
{
    struct attempt attempt = {.datastore = datastore, .dataclass = dataclass, .named = rows};
    struct delete_guard guard = {.allows = allows, .context = &attempt};
    if (!rows || !transaction_begin_change(datastore->transaction, own) ||
        !delete_rows(datastore->transaction->view.txn, task, dataclass, rows, &guard))
        return false;
    transaction_note_change(datastore->transaction);
    return true;
}

/* The drop of one entity, whose events may change what cascades from it. */
struct dropping {
    struct datastore *datastore;
    struct task *task, *scratch;
    const struct dataclass *dataclass;
    uint32_t id;
    rowset **announced;  /* by dataclass position */
    struct buf awaiting; /* of struct entity: the announced that have afterDrop */
};

/* Hidden or not. */
static bool read_entity(const struct dropping *dropping, const struct dataclass *dataclass,
                        uint32_t id, struct entity *entity)
{
    entity_init(entity, dropping->datastore, dropping->scratch, dataclass);
    return row_get(dropping->datastore->transaction->view.txn, dataclass, id, &entity->row);
}

static bool announce(struct dropping *dropping, const struct dataclass *dataclass, uint32_t id)
{
    rowset **announced = &dropping->announced[dataclass - dropping->datastore->model->dataclasses];
    struct entity entity;
    if (!*announced && !(*announced = rowset_new(dropping->task)))
        return false;
    task_rewind(dropping->scratch);
    if (!rowset_add_new(*announced, id) || !read_entity(dropping, dataclass, id, &entity))
        return !task_failed(dropping->task);
    if (has_event(dataclass, EVENT_AFTER_DROP))
        BUF_PUSH(&dropping->awaiting, entity);
    return require_drop(dropping->datastore, dataclass) &&
           events_announce(&entity, EVENT_VALIDATE_DROP) &&
           events_announce(&entity, EVENT_DROPPING);
}

static bool announce_cascade(struct dropping *dropping, const rowset *named)
{
    const struct model *model = dropping->datastore->model;
    rowset **reach = delete_reach(dropping->datastore->transaction->view.txn, dropping->task,
                                  dropping->dataclass, named);
    for (size_t i = 0; reach && i < model->dataclass_count; i++)
        if (reach[i] && (model->dataclasses[i].events & DROP_EVENTS))
            EACH_ROW (each, reach[i])
                if (!announce(dropping, &model->dataclasses[i], each.current_value))
                    return false;
    return reach != NULL;
}

static bool copy_awaiting(struct dropping *dropping)
{
    struct entity *awaiting = BUF_ITEMS(&dropping->awaiting, struct entity);
    for (size_t i = 0; i < BUF_COUNT(&dropping->awaiting, struct entity); i++)
        if (!entity_copy(dropping->task, &awaiting[i], &awaiting[i]))
            return false;
    return true;
}

static bool announce_and_drop(struct dropping *dropping, const struct undo *own)
{
    const struct transaction *transaction = dropping->datastore->transaction;
    const rowset *named =
        rowset_of_list(dropping->task, (struct rowlist){.ids = &dropping->id, .count = 1});
    if (!named || !announce(dropping, dropping->dataclass, dropping->id))
        return false;
    for (uint64_t seen = UINT64_MAX; seen != transaction->changes;) {
        struct entity entity;
        seen = transaction->changes;
        if (!read_entity(dropping, dropping->dataclass, dropping->id, &entity))
            return !task_failed(dropping->task);
        if (!announce_cascade(dropping, named))
            return false;
    }
    return copy_awaiting(dropping) &&
           drop_rows(dropping->datastore, dropping->task, dropping->dataclass, named, own);
}

/* After a success, it is told to those that this drop has taken. Otherwise to all that are there.
 */
static void conclude(struct dropping *dropping)
{
    bool has_failed = task_failed(dropping->task);
    for (size_t i = 0;
         i < BUF_COUNT(&dropping->awaiting, struct entity) && !task_failed_hard(dropping->task);
         i++) {
        struct entity copy = BUF_ITEMS(&dropping->awaiting, struct entity)[i], stored;
        task_rewind(dropping->scratch);
        bool exists = read_entity(dropping, copy.dataclass, copy.row.id, &stored);
        copy.task = dropping->scratch;
        if (has_failed ? exists : !exists && copy.is_copy && copy.row.stamp)
            events_conclude(has_failed ? &stored : &copy, EVENT_AFTER_DROP, NULL);
    }
}

static bool drop_row(struct datastore *datastore, struct task *task,
                     const struct dataclass *dataclass, uint32_t id)
{
    if (!task_in_time(task))
        return false;
    if (!dataclass->drop_has_events)
        return drop_rows(datastore, task, dataclass,
                         rowset_of_list(task, (struct rowlist){.ids = &id, .count = 1}), NULL);

    struct dropping dropping = {
        .datastore = datastore,
        .task = task,
        .scratch = task_scratch(task),
        .dataclass = dataclass,
        .id = id,
        .announced = task_zalloc(task, datastore->model->dataclass_count, sizeof(void *)),
        .awaiting = buf_make(task)};
    struct undo undo;
    if (!dropping.scratch || !dropping.announced)
        return false;
    transaction_begin_undo(datastore->transaction, &undo);
    announce_and_drop(&dropping, &undo);
    transaction_end_undo(datastore->transaction, &undo);
    conclude(&dropping);
    return !task_failed(task);
}

enum outcome entity_drop(struct entity *entity)
{
    struct datastore *datastore = entity->datastore;
    struct task task;
    task_init_scratch(&task, datastore->task);
    bool keeps_values = datastore->frame != NULL;
    bool has_gone = require_drop(datastore, entity->dataclass) &&
                    transaction_may_write(datastore) && entity_follow(entity) &&
                    entity_check_stamp(entity) && (!keeps_values || entity_open_draft(entity)) &&
                    drop_row(datastore, &task, entity->dataclass, entity->row.id);
    /* As in 4D, code can still read it: all its values now count as assigned. */
    if (has_gone && keeps_values && entity->draft)
        memset(entity->draft->before, 0,
               entity->dataclass->slot_count * sizeof *entity->draft->before);
    task_end(&task);
    return outcome_of(entity->task);
}

struct survivor {
    uint32_t id;
    bool may_be_freed;   /* by the going of another */
    struct error *cause; /* only of the first ones */
};

/* Tries unless that is known to be in vain, since events would run again. Returns whether it has
 * gone. */
static bool try_survivor(const struct selection *selection, struct task *scratch,
                         struct survivor *survivor, bool needs_cause)
{
    struct datastore *datastore = selection->datastore;
    struct row row;
    task_rewind(scratch);
    if (!row_get(datastore->transaction->view.txn, selection->dataclass, survivor->id, &row))
        return true;
    if (!survivor->may_be_freed && (survivor->cause || !needs_cause))
        return false;
    if (drop_row(datastore, scratch, selection->dataclass, survivor->id) ||
        task_failed_hard(scratch))
        return true;

    struct error cause = *scratch->error;
    task_forget_error(scratch);
    survivor->may_be_freed = error_cause(&cause) == ERR_ENTITY_NOT_DELETED;
    if (needs_cause && (survivor->cause || (survivor->cause = NEW(datastore->task, struct error))))
        *survivor->cause = cause;
    return false;
}

/* One row's going may free another, or take it along, so it goes round until none has gone. */
static bool drop_singly(const struct selection *selection, struct task *scratch,
                        struct rowlist *rows, struct leftovers *leftovers)
{
    struct survivor *survivors =
        task_alloc(selection->datastore->task, rows->count, sizeof *survivors);
    for (size_t i = 0; survivors && i < rows->count; i++)
        survivors[i] = (struct survivor){.id = rows->ids[i], .may_be_freed = true};
    for (size_t before = SIZE_MAX; survivors && rows->count < before;) {
        before = rows->count;
        rows->count = 0;
        for (size_t i = 0; i < before && !task_failed(scratch); i++)
            if (!try_survivor(selection, scratch, &survivors[i], rows->count < MAX_DROP_CAUSES))
                survivors[rows->count++] = survivors[i];
    }
    leftovers->causes = task_alloc(selection->datastore->task, rows->count, sizeof(void *));
    for (size_t i = 0; survivors && leftovers->causes && i < rows->count; i++) {
        rows->ids[i] = survivors[i].id;
        leftovers->causes[i] = survivors[i].cause;
    }
    return !task_failed(scratch);
}

const struct leftovers *selection_drop(const struct selection *selection)
{
    if (!selection || !require_drop(selection->datastore, selection->dataclass) ||
        !transaction_may_write(selection->datastore))
        return NULL;
    struct datastore *datastore = selection->datastore;
    const struct dataclass *dataclass = selection->dataclass;
    const rowset *rows = members_live(selection);
    struct task *scratch = rows ? task_scratch(datastore->task) : NULL;
    struct leftovers *leftovers = scratch ? NEW(datastore->task, struct leftovers) : NULL;
    if (!leftovers)
        return NULL;

    struct rowlist left = {0};
    if ((dataclass->drop_has_events || !drop_rows(datastore, scratch, dataclass, rows, NULL)) &&
        !task_failed_hard(scratch)) {
        task_forget_error(scratch);
        if (rowset_list(datastore->task, rows, &left))
            drop_singly(selection, scratch, &left, leftovers);
    }
    task_end(scratch);
    leftovers->selection = members_of_list(datastore, dataclass, left);
    return leftovers->selection ? leftovers : NULL;
}
