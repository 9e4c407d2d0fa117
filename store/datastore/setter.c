/* Assigning computed attributes. Clients send them back with the rest of an entity, so an input
 * that equals the getter's value assigns nothing. */
#include "core/value/fragment.h"
#include "store/datastore/frame.h"
#include "store/datastore/internal.h"

/* That of a to-one is the related key. */
static bool read_input(struct task *task, const struct attribute *attribute,
                       const struct json *input, struct bytes *value)
{
    if (attribute->kind != ATTRIBUTE_TO_ONE)
        return fragment_from_json(task, attribute->type, input, value) ||
               fail_at(task, "%s.%s", attribute->owner->name, attribute->name);
    struct attribute relation = *attribute;
    relation.foreign_key = attribute->target->key;
    return draft_related_key(task, &relation, input, value);
}

static bool has_value(const struct entity *entity, const struct attribute *attribute,
                      struct bytes value)
{
    const struct field field = {.attribute = attribute};
    struct bytes present = attribute->kind == ATTRIBUTE_TO_ONE ? entity_related_key(entity, &field)
                                                               : entity_value(entity, &field);
    return !task_failed(entity->task) && bytes_equal(present, value);
}

/* A new entity has nothing yet for a getter to work on, and its client sends null. */
bool setter_pass_echo(const struct entity *entity, const struct attribute *attribute,
                      const struct json **input)
{
    struct bytes value = NO_BYTES;
    bool is_link = type_is_media(attribute->type) && json_member(*input, "__deferred");
    if (!is_link && !read_input(entity->task, attribute, *input, &value))
        return false;
    if (is_link || (entity_is_new(entity) ? !value.len : has_value(entity, attribute, value)))
        *input = NULL;
    return !task_failed(entity->task);
}

static bool make_argument(const struct entity *entity, const struct attribute *attribute,
                          struct bytes value, struct entity *related, struct datum *argument)
{
    struct json key = json_string(NO_BYTES);
    if (attribute->kind != ATTRIBUTE_TO_ONE || !value.len) {
        *argument =
            (struct datum){.kind = DATUM_FRAGMENT, .json.text = value, .type = attribute->type};
        return true;
    }
    *argument = (struct datum){.kind = DATUM_ENTITY, .entity = related};
    return fragment_text(entity->task, value, &key.text) &&
           entity_get(entity->datastore, entity->task, attribute->target, &key, related);
}

bool setter_run(struct entity *entity, const struct attribute *attribute, const struct json *input)
{
    const struct access *access = entity->datastore->actor->access;
    struct task *task = entity->task;
    struct bytes value;
    if (!read_input(task, attribute, input, &value))
        return false;
    /* After $refresh, a client echoes what the other assignments have made of it. Whoever may not
     * read it must not learn whether a guess is right. */
    if (!attribute->computed->set.file)
        return (access_allows(access, ACTION_READ, entity->dataclass) &&
                access_allows_attribute(access, ACTION_READ, attribute) &&
                has_value(entity, attribute, value)) ||
               (!task_failed(task) && fail_read_only(task, attribute));

    struct entity related;
    struct datum argument,
        self = {.kind = DATUM_ENTITY, .entity = entity, .json.next = &argument.json};
    struct invocation invocation = {.routine = &attribute->computed->set, .arguments = &self};
    return entity_require_change(entity, attribute, value) &&
           make_argument(entity, attribute, value, &related, &argument) &&
           frame_run(entity->datastore, &invocation);
}
