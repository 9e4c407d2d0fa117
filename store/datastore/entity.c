#include "store/datastore/entity.h"

#include "store/datastore/internal.h"

static struct view *view_of(const struct entity *entity)
{
    return &entity->datastore->transaction->view;
}

void entity_init(struct entity *entity, struct datastore *datastore, struct task *task,
                 const struct dataclass *dataclass)
{
    *entity = (struct entity){.datastore = datastore,
                              .task = task,
                              .dataclass = dataclass,
                              .changes = datastore->transaction->changes};
}

bool entity_find(struct datastore *datastore, struct task *task, const struct dataclass *dataclass,
                 const struct json *key, struct entity *entity)
{
    struct bytes fragment;
    entity_init(entity, datastore, task, dataclass);
    if (!datastore_require(datastore, ACTION_READ, dataclass))
        return false;
    if (key_from_json(task, dataclass, key, &fragment))
        return view_row(view_of(entity), task, dataclass, fragment, &entity->row);
    /* What is no value of the key's type is simply not there. */
    if (!task_failed_hard(task))
        task_forget_error(task);
    return false;
}

bool entity_get(struct datastore *datastore, struct task *task, const struct dataclass *dataclass,
                const struct json *key, struct entity *entity)
{
    return entity_find(datastore, task, dataclass, key, entity) ||
           fail_no_entity(task, dataclass, key->text);
}

bool fail_no_entity(struct task *task, const struct dataclass *dataclass, struct bytes key)
{
    return !task_failed(task) &&
           fail(task, ERR_NO_ENTITY, "Cannot find entity with \"%.*s\" key in the \"%s\" dataclass",
                SHOW(key), dataclass->name);
}

bool entity_of_row(struct datastore *datastore, struct task *task,
                   const struct dataclass *dataclass, uint32_t id, struct entity *entity)
{
    entity_init(entity, datastore, task, dataclass);
    return view_shows(view_of(entity), dataclass, id) &&
           row_get(view_of(entity)->txn, dataclass, id, &entity->row);
}

static bool fail_not_stored(const struct entity *entity)
{
    return !task_failed(entity->task) &&
           fail(entity->task, ERR_NO_ENTITY, "The entity is not stored in the \"%s\" dataclass",
                entity->dataclass->name);
}

bool entity_reload(struct entity *entity)
{
    struct entity again;
    if (!entity_of_row(entity->datastore, entity->task, entity->dataclass, entity->row.id, &again))
        return fail_not_stored(entity);
    again.locked_by = entity->locked_by;
    again.is_saving = entity->is_saving;
    again.is_touching = entity->is_touching;
    *entity = again;
    return true;
}

bool entity_follow(struct entity *entity)
{
    const struct transaction *transaction = entity->datastore->transaction;
    struct row row;
    if (!entity_is_new(entity) && !entity->is_copy && entity->changes == transaction->changes)
        return true;
    if (!row_get(transaction->view.txn, entity->dataclass, entity->row.id, &row))
        return fail_not_stored(entity);
    entity->row = row;
    entity->is_copy = false;
    entity->changes = transaction->changes;
    return true;
}

void entity_detach(struct entity *entity, struct task *task)
{
    *entity = (struct entity){.datastore = entity->datastore,
                              .task = task,
                              .dataclass = entity->dataclass,
                              .row.id = entity->row.id,
                              .changes = UINT64_MAX,
                              .was_saved = entity->was_saved};
}

bool entity_check_field(const struct entity *entity, const struct field *field,
                        enum attribute_kind kind)
{
    const struct attribute *attribute = field->attribute;
    return (attribute->owner == entity->dataclass &&
            (attribute_is_relation(attribute) ? attribute->kind : ATTRIBUTE_STORAGE) == kind) ||
           fail(entity->task, ERR_SYSTEM, "%s.%s cannot be read in this way from a %s",
                attribute->owner->name, attribute->name, entity->dataclass->name);
}

/* A write may move any row in the map, so one that was read before it is looked up again. */
static const struct row *current_row(const struct entity *entity, struct row *again)
{
    if (entity->changes == entity->datastore->transaction->changes || entity->is_copy ||
        entity_is_new(entity))
        return &entity->row;
    if (!row_get(view_of(entity)->txn, entity->dataclass, entity->row.id, again))
        *again = (struct row){.id = entity->row.id};
    return again;
}

struct bytes entity_key(const struct entity *entity)
{
    struct row again;
    return row_value(current_row(entity, &again), entity->dataclass->key);
}

uint32_t entity_stamp(const struct entity *entity)
{
    struct row again;
    return current_row(entity, &again)->stamp;
}

static struct bytes own_value(const struct entity *entity, const struct attribute *attribute)
{
    struct row again;
    return entity->draft && draft_changes(entity->draft, attribute)
               ? *draft_value(entity->draft, attribute)
               : row_value(current_row(entity, &again), attribute);
}

bool entity_copy(struct task *task, const struct entity *entity, struct entity *copy)
{
    struct draft *draft = draft_new(task, entity->dataclass);
    struct row again, row = *current_row(entity, &again);
    if (!draft)
        return false;
    EACH_ATTRIBUTE (attribute, entity->dataclass)
        if (attribute->kind == ATTRIBUTE_STORAGE)
            *draft_value(draft, attribute) =
                entity->draft && draft_changes(entity->draft, attribute)
                    ? *draft_value(entity->draft, attribute)
                    : row_value(&row, attribute);
    memmove(copy, entity, sizeof *copy);
    entity_detach(copy, task);
    copy->row = row;
    copy->is_copy = true;
    return row_show_draft(task, draft, &copy->row);
}

bool entity_as_shown(struct task *task, const struct entity *entity, struct entity *shown)
{
    if (entity->draft || entity->is_copy)
        return entity_copy(task, entity, shown);
    struct row again, row = *current_row(entity, &again);
    memmove(shown, entity, sizeof *shown);
    entity_detach(shown, task);
    shown->row = row;
    shown->changes = entity->datastore->transaction->changes;
    return !task_failed(task);
}

/* An entity that has gone has no values to compute from. */
bool entity_compute(const struct entity *entity, struct task *task,
                    const struct attribute *attribute, struct computed_value *value)
{
    struct entity shown = *entity;
    *value = (struct computed_value){0};
    if (!entity->is_copy || entity->draft)
        entity_as_shown(task, entity, &shown);
    if (task_failed(task) || (!shown.is_copy && !shown.row.stamp))
        return !task_failed(task);
    return view_compute(view_of(entity), task, attribute, &shown.row, value);
}

static struct bytes alias_value(const struct entity *entity, const struct attribute *alias)
{
    const struct attribute *first = alias->steps[0];
    size_t last = alias->step_count - 1;
    if (last == 0)
        return own_value(entity, first);

    struct view *view = view_of(entity);
    struct row row;
    bool found =
        view_row(view, entity->task, first->target, own_value(entity, first->foreign_key), &row);
    for (size_t i = 1; found && i < last; i++)
        found = view_follow(view, entity->task, alias->steps[i], &row);
    return found ? row_value(&row, alias->steps[last]) : NO_BYTES;
}

struct bytes entity_value(const struct entity *entity, const struct field *field)
{
    const struct attribute *attribute = field->attribute;
    struct computed_value value;
    if (!entity_check_field(entity, field, ATTRIBUTE_STORAGE))
        return NO_BYTES;
    if (attribute->computed)
        return entity_compute(entity, entity->task, attribute, &value) ? value.fragment : NO_BYTES;
    return attribute->kind == ATTRIBUTE_ALIAS ? alias_value(entity, attribute)
                                              : own_value(entity, attribute);
}

bool entity_related(const struct entity *entity, const struct field *to_one, struct entity *related)
{
    const struct attribute *relation = to_one->attribute;
    struct computed_value value;
    if (!entity_check_field(entity, to_one, ATTRIBUTE_TO_ONE))
        return false;
    if (relation->computed)
        return entity_compute(entity, entity->task, relation, &value) && value.related.count &&
               entity_of_row(entity->datastore, entity->task, relation->target,
                             value.related.ids[0], related);
    struct bytes key = own_value(entity, relation->foreign_key);
    entity_init(related, entity->datastore, entity->task, relation->target);
    return view_row(view_of(related), related->task, relation->target, key, &related->row);
}

struct bytes entity_related_key(const struct entity *entity, const struct field *to_one)
{
    const struct attribute *relation = to_one->attribute;
    struct entity related;
    if (relation->computed)
        return entity_related(entity, to_one, &related) ? entity_key(&related) : NO_BYTES;
    if (!entity_check_field(entity, to_one, ATTRIBUTE_TO_ONE))
        return NO_BYTES;
    struct bytes key = own_value(entity, relation->foreign_key);
    return view_key(view_of(entity), entity->task, relation->target, key) ? key : NO_BYTES;
}
