#include "store/datastore/entity.h"

#include <inttypes.h>

#include "store/data/media.h"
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

static bool read_visible(const struct entity *entity, struct row *row)
{
    struct view *view = view_of(entity);
    return view_shows(view, entity->dataclass, entity->row.id) &&
           row_get(view->txn, entity->dataclass, entity->row.id, row);
}

static bool read_anew(const struct entity *entity, struct row *row)
{
    if (read_visible(entity, row))
        return true;
    return !task_failed(entity->task) &&
           fail(entity->task, ERR_NO_ENTITY, "The entity is not stored in the \"%s\" dataclass",
                entity->dataclass->name);
}

bool entity_reload(struct entity *entity)
{
    struct row row;
    if (!read_anew(entity, &row))
        return false;
    entity->row = row;
    entity->draft = NULL;
    entity->changes = entity->datastore->transaction->changes;
    return true;
}

bool entity_check_stamp(const struct entity *entity, int64_t stamp)
{
    return stamp == entity->row.stamp ||
           fail(entity->task, ERR_STAMP_CHANGED,
                "Given stamp does not match current one for record# %" PRIu32 " of table %s",
                entity->row.id - 1, entity->dataclass->name);
}

bool entity_confirm(struct entity *entity)
{
    const struct transaction *transaction = entity->datastore->transaction;
    struct row row;
    if (!transaction_may_write(transaction))
        return false;
    if (!entity_is_new(entity) && entity->changes == transaction->changes)
        return true;
    if (!read_anew(entity, &row) || !entity_check_stamp(entity, row.stamp))
        return false;
    entity->row = row;
    entity->changes = transaction->changes;
    return true;
}

bool entity_check_field(const struct entity *entity, const struct field *field,
                        enum attribute_kind kind)
{
    const struct attribute *attribute = field->attribute;
    return (attribute->owner == entity->dataclass &&
            (attribute->kind == ATTRIBUTE_ALIAS ? ATTRIBUTE_STORAGE : attribute->kind) == kind) ||
           fail(entity->task, ERR_SYSTEM, "%s.%s cannot be read in this way from a %s",
                attribute->owner->name, attribute->name, entity->dataclass->name);
}

/* A write may move any row in the map, so one that was read before it is looked up again. */
static const struct row *current_row(const struct entity *entity, struct row *again)
{
    if (entity->changes == entity->datastore->transaction->changes)
        return &entity->row;
    if (!read_visible(entity, again))
        *again = (struct row){0};
    return again;
}

struct bytes entity_key(const struct entity *entity)
{
    struct row again;
    return row_value(current_row(entity, &again), entity->dataclass->key);
}

static struct bytes own_value(const struct entity *entity, const struct attribute *attribute)
{
    struct row again;
    return entity->draft ? *draft_value(entity->draft, attribute)
                         : row_value(current_row(entity, &again), attribute);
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
    if (!entity_check_field(entity, field, ATTRIBUTE_STORAGE))
        return NO_BYTES;
    return field->attribute->kind == ATTRIBUTE_ALIAS ? alias_value(entity, field->attribute)
                                                     : own_value(entity, field->attribute);
}

bool entity_related(const struct entity *entity, const struct field *to_one, struct entity *related)
{
    const struct attribute *relation = to_one->attribute;
    if (!entity_check_field(entity, to_one, ATTRIBUTE_TO_ONE))
        return false;
    struct bytes key = own_value(entity, relation->foreign_key);
    entity_init(related, entity->datastore, entity->task, relation->target);
    return view_row(view_of(related), related->task, relation->target, key, &related->row);
}

struct bytes entity_related_key(const struct entity *entity, const struct field *to_one)
{
    const struct attribute *relation = to_one->attribute;
    if (!entity_check_field(entity, to_one, ATTRIBUTE_TO_ONE))
        return NO_BYTES;
    struct bytes key = own_value(entity, relation->foreign_key);
    return view_key(view_of(entity), entity->task, relation->target, key) ? key : NO_BYTES;
}

bool entity_media(const struct entity *entity, const struct field *field, struct media *media)
{
    struct row again;
    return entity_check_field(entity, field, ATTRIBUTE_STORAGE) &&
           media_of_row(view_of(entity)->txn, field->attribute, current_row(entity, &again), media);
}

bool entity_read_media(const struct entity *entity, const struct field *field, uint64_t from,
                       uint64_t to, bool (*take)(void *sink, struct bytes piece), void *sink)
{
    struct row again;
    return entity_check_field(entity, field, ATTRIBUTE_STORAGE) &&
           media_read_range(view_of(entity)->txn, field->attribute, current_row(entity, &again),
                            from, to, take, sink);
}
