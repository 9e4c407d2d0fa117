#include "store/datastore/save.h"

#include "store/data/writer.h"
#include "store/datastore/internal.h"

static bool check_unopposed(struct entity *entity)
{
    return entity_is_new(entity) || (entity_check_lock(entity) && entity_check_stamp(entity));
}

static bool begin_save(struct entity *entity)
{
    if (entity->is_saving)
        return fail(entity->task, ERR_CODE,
                    "An entity cannot be saved by the events of its own save");
    return datastore_require(entity->datastore,
                             entity_is_new(entity) ? ACTION_CREATE : ACTION_UPDATE,
                             entity->dataclass) &&
           transaction_may_write(entity->datastore) && entity_open_draft(entity);
}

bool entity_edit(struct entity *entity, const struct json *stamp)
{
    if (!begin_save(entity))
        return false;
    if (entity_is_new(entity) || (entity->dataclass->events & SAVE_EVENTS))
        return entity_expect_stamp(entity, stamp);
    struct entity trial = *entity;
    return entity_check_lock(entity) && entity_expect_stamp(&trial, stamp) &&
           entity_check_stamp(&trial);
}

bool entity_will_generate(const struct entity *entity, const struct attribute *attribute)
{
    return entity_is_new(entity) && (attribute->autosequence || attribute->autogenerate) &&
           !draft_value(entity->draft, attribute)->len;
}

/* The writer works on a copy, so that a refusal leaves nothing behind in the draft. */
static bool write_draft(struct entity *entity, const struct undo *own)
{
    struct transaction *transaction = entity->datastore->transaction;
    struct txn *data = transaction->view.txn;
    struct dataclass_state *state = transaction_state(transaction, entity->dataclass);
    struct draft draft;
    if (!state || !entity_open_draft(entity) || !check_unopposed(entity) ||
        !(state->writer || (state->writer = writer_open(data, entity->dataclass))) ||
        !draft_copy(entity->task, entity->draft, &draft) ||
        !transaction_begin_change(transaction, own) ||
        !writer_save(state->writer, entity->task, &draft) ||
        !upload_copy_assigned(entity->datastore, &draft) || !writer_flush(state->writer))
        return false;

    transaction_note_change(transaction);
    entity->changes = transaction->changes;
    entity->draft = NULL;
    entity->was_saved = true;
    return row_get(data, entity->dataclass, draft.row, &entity->row);
}

static bool is_touched_at_all(const struct entity *entity)
{
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, entity->dataclass)
        if (entity_is_touched(entity, attribute))
            return true;
    return entity_is_new(entity);
}

/* Handlers may have moved the row, or even dropped it. */
static enum outcome end_save(struct entity *entity)
{
    entity->is_saving = false;
    if (!task_failed(entity->task) && !entity->draft)
        entity_as_shown(entity->task, entity, entity);
    return outcome_of(entity->task);
}

void save_attempt_begin(struct datastore *datastore)
{
    transaction_begin_undo(datastore->transaction, &datastore->transaction->attempt);
}

void save_attempt_end(struct datastore *datastore)
{
    struct transaction *transaction = datastore->transaction;
    if (transaction->undo == &transaction->attempt)
        transaction_end_undo(transaction, &transaction->attempt);
}

/* A front's save takes over its attempt, which so ends before afterSave. */
static struct undo *begin_undo(struct entity *entity, struct undo *own)
{
    struct transaction *transaction = entity->datastore->transaction;
    entity->is_saving = true;
    if (entity->datastore->frame || transaction->undo != &transaction->attempt)
        transaction_begin_undo(transaction, own);
    return transaction->undo;
}

enum outcome entity_save(struct entity *entity)
{
    if (!begin_save(entity))
        return outcome_of(entity->task);
    struct undo own, *undo = begin_undo(entity, &own);
    bool is_accepted =
        events_announce(entity, EVENT_VALIDATE_SAVE) && events_announce(entity, EVENT_SAVING);
    bool concludes = has_event(entity->dataclass, EVENT_AFTER_SAVE) && entity->draft &&
                     is_touched_at_all(entity);
    const bool *touched = entity->touched;
    if (is_accepted)
        write_draft(entity, undo);
    transaction_end_undo(entity->datastore->transaction, undo);
    if (concludes)
        events_conclude(entity, EVENT_AFTER_SAVE, touched);
    return end_save(entity);
}

static enum outcome try_save(struct entity *entity, enum event event, bool writes)
{
    if (!begin_save(entity))
        return outcome_of(entity->task);
    struct undo own, *undo = begin_undo(entity, &own);
    if (events_announce(entity, event) &&
        (writes ? write_draft(entity, undo) : check_unopposed(entity)))
        entity_as_shown(entity->task, entity, entity);
    transaction_end_undo(entity->datastore->transaction, undo);
    return end_save(entity);
}

enum outcome entity_validate(struct entity *entity)
{
    return try_save(entity, EVENT_VALIDATE_SAVE, !has_event(entity->dataclass, EVENT_SAVING));
}

enum outcome entity_refresh(struct entity *entity)
{
    return try_save(entity, EVENT_REFRESH, !(entity->dataclass->events & ~(unsigned)DROP_EVENTS));
}
