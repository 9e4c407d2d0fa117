/* An entity's draft, from its first assignment until its save: who may change it, and what becomes
 * of it when another handle saves the same row meanwhile. */
#include <inttypes.h>

#include "store/datastore/entity.h"
#include "store/datastore/internal.h"

bool entity_check_stamp(const struct entity *entity)
{
    return !entity->is_stale ||
           fail(entity->task, ERR_STAMP_CHANGED,
                "Given stamp does not match current one for record# %" PRIu32 " of table %s",
                entity->row.id - 1, entity->dataclass->name);
}

bool fail_read_only(struct task *task, const struct attribute *attribute)
{
    return fail(task, ERR_READ_ONLY, "%s.%s is read-only", attribute->owner->name, attribute->name);
}

bool entity_require_change(const struct entity *entity, const struct attribute *attribute,
                           struct bytes value)
{
    const struct access *access = entity->datastore->actor->access;
    struct task *task = entity->task;
    if (entity_is_new(entity))
        return access_require_attribute(task, access, ACTION_CREATE, attribute);
    return access_require_attribute(task, access, ACTION_UPDATE, attribute) &&
           (value.len || access_require_attribute(task, access, ACTION_DROP, attribute));
}

/* What only others have changed is taken over. Where both have, neither may win unnoticed. */
static void merge(struct entity *entity, struct draft *stored)
{
    const struct draft *draft = entity->draft;
    for (size_t i = 0; i < entity->dataclass->slot_count; i++) {
        if (bytes_equal(draft->values[i], draft->before[i]))
            continue;
        entity->is_stale |= !bytes_equal(stored->before[i], draft->before[i]);
        stored->values[i] = draft->values[i];
    }
}

bool entity_open_draft(struct entity *entity)
{
    const struct dataclass *dataclass = entity->dataclass;
    if (entity->draft && entity_is_new(entity))
        return true;
    if (!entity_follow(entity))
        return false;
    if (entity->draft && entity->draft_changes == entity->changes)
        return true;

    struct draft *stored = row_draft(entity->task, dataclass, &entity->row);
    if (!stored || (!entity->draft &&
                    !(entity->touched = NEW_ARRAY(entity->task, bool, dataclass_width(dataclass)))))
        return false;
    if (entity->draft)
        merge(entity, stored);
    entity->draft = stored;
    entity->draft_changes = entity->changes;
    return true;
}
