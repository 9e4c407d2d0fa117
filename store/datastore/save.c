#include "store/datastore/save.h"

#include "core/value/number.h"
#include "store/data/writer.h"
#include "store/datastore/internal.h"

bool entity_new(struct datastore *datastore, struct task *task, const struct dataclass *dataclass,
                struct entity *entity)
{
    entity_init(entity, datastore, task, dataclass);
    return datastore_require(datastore, ACTION_CREATE, dataclass) &&
           (entity->draft = draft_new(task, dataclass));
}

static bool check_given_stamp(const struct entity *entity, const struct json *given)
{
    int64_t stamp;
    if (!given || given->type == JSON_NULL)
        return true;
    return number_to_integer(given->text, &stamp) == NUMBER_EXACT
               ? entity_check_stamp(entity, stamp)
               : fail(entity->task, ERR_BAD_VALUE, "\"__STAMP\" must be a whole number");
}

bool entity_edit(struct entity *entity, const struct json *stamp)
{
    /* No lock is granted during the transaction, so one look before the draft is enough. */
    if (entity->draft)
        return entity_is_new(entity) ||
               (entity_confirm(entity) && check_given_stamp(entity, stamp));
    return datastore_require(entity->datastore, ACTION_UPDATE, entity->dataclass) &&
           entity_confirm(entity) && entity_check_lock(entity) &&
           check_given_stamp(entity, stamp) &&
           (entity->draft = row_draft(entity->task, entity->dataclass, &entity->row));
}

bool require_entity_object(struct task *task, const struct json *object)
{
    return object->type == JSON_OBJECT ||
           fail(task, ERR_BAD_INPUT, "An entity must be an object, not %s",
                json_type_name(object->type));
}

/* Assignments and saves work on a copy, so that a refusal leaves nothing behind in the draft. */
static bool copy_draft(const struct entity *entity, struct draft *copy)
{
    size_t count = entity->dataclass->slot_count;
    *copy = *entity->draft;
    copy->values = task_alloc(entity->task, count, sizeof *copy->values);
    return copy->values &&
           memcpy(copy->values, entity->draft->values, count * sizeof *copy->values);
}

bool entity_assign(struct entity *entity, const struct json *object)
{
    struct draft draft;
    if (!require_entity_object(entity->task, object) || !entity_edit(entity, NULL) ||
        !copy_draft(entity, &draft))
        return false;
    /* What is a change, and what an echo, is judged against the earlier assignments. */
    draft.before = entity->draft->values;
    if (!assign_members(entity, object, &draft))
        return false;
    entity->draft->values = draft.values;
    return true;
}

bool entity_will_generate(const struct entity *entity, const struct attribute *attribute)
{
    return entity_is_new(entity) && (attribute->autosequence || attribute->autogenerate) &&
           !draft_value(entity->draft, attribute)->len;
}

static bool write_draft(struct entity *entity)
{
    struct transaction *transaction = entity->datastore->transaction;
    struct txn *data = transaction->view.txn;
    struct dataclass_state *state = transaction_state(transaction, entity->dataclass);
    struct draft draft;
    if (!state || !(state->writer || (state->writer = writer_open(data, entity->dataclass))) ||
        !copy_draft(entity, &draft) || !writer_save(state->writer, entity->task, &draft) ||
        !upload_copy_assigned(entity->datastore, &draft) || !writer_flush(state->writer))
        return false;

    transaction_note_change(transaction);
    entity->changes = transaction->changes;
    entity->draft = NULL;
    /* Not through the view: the saved entity is shown even if a filter now hides it. */
    return row_get(data, entity->dataclass, draft.row, &entity->row);
}

enum outcome entity_save(struct entity *entity)
{
    if (transaction_may_write(entity->datastore->transaction) && entity_edit(entity, NULL))
        write_draft(entity);
    return outcome_of(entity->task);
}
