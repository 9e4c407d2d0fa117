/* Assignment: applies the members of a JSON object to a draft, each under its permissions. */
#include "core/value/fragment.h"
#include "store/datastore/entity.h"
#include "store/datastore/internal.h"

struct assignment {
    const struct entity *entity;
    struct task *task;
    struct draft *draft;
    const struct json **inputs; /* by the attribute's position */
};

static bool require(const struct assignment *assignment, enum action action,
                    const struct attribute *attribute)
{
    return access_require_attribute(assignment->task, assignment->entity->datastore->actor->access,
                                    action, attribute);
}

static bool given_twice(struct task *task, const struct json *member)
{
    return fail(task, ERR_BAD_VALUE, "\"%.*s\" is given twice", SHOW(member->name));
}

static bool note_member(struct assignment *assignment, const struct json *object,
                        const struct json *member)
{
    const struct dataclass *dataclass = assignment->draft->dataclass;
    const struct attribute *attribute = dataclass_attribute(dataclass, member->name);
    if (attribute && attribute->visible) {
        const struct json **input = &assignment->inputs[attribute - dataclass->attributes];
        if (*input)
            return given_twice(assignment->task, member);
        *input = member;
        return true;
    }
    if (bytes_is(member->name, "__KEY"))
        return member == json_member(object, "__KEY") || given_twice(assignment->task, member);
    if (bytes_is(member->name, "__STAMP"))
        return member == json_member(object, "__STAMP") || given_twice(assignment->task, member);
    return bytes_starts(member->name, BYTES("__")) || bytes_is(member->name, "uri") ||
           fail_no_attribute(assignment->task, dataclass, member->name);
}

static bool read_only(struct task *task, const struct attribute *attribute)
{
    return fail(task, ERR_READ_ONLY, "%s.%s is read-only", attribute->owner->name, attribute->name);
}

/* `holder` is the storage attribute that has the value: the same, or a foreign key. */
static bool check_change(const struct assignment *assignment, const struct attribute *attribute,
                         const struct attribute *holder)
{
    if (!draft_changes(assignment->draft, holder))
        return true;
    if (attribute->read_only)
        return read_only(assignment->task, attribute);
    if (entity_is_new(assignment->entity))
        return require(assignment, ACTION_CREATE, attribute);
    return require(assignment, ACTION_UPDATE, attribute) &&
           (draft_value(assignment->draft, holder)->len ||
            require(assignment, ACTION_DROP, attribute));
}

/* An entity may come back as it was read, so an alias may be given the value that it has. */
static bool check_alias(const struct assignment *assignment, const struct attribute *alias,
                        const struct json *input)
{
    struct bytes given;
    if (!fragment_from_json(assignment->task, alias->type, input, &given))
        return fail_at(assignment->task, "%s.%s", alias->owner->name, alias->name);
    struct entity as_stored = *assignment->entity;
    as_stored.draft = NULL;
    struct bytes value = entity_value(&as_stored, &(struct field){.attribute = alias});
    return !task_failed(assignment->task) &&
           (bytes_equal(given, value) || read_only(assignment->task, alias));
}

/* A foreign key that points at nothing is read as null, so null for it is only an echo,
 * unless the actor could have sent the key along and has not. */
static bool echoes_dangling(const struct assignment *assignment, const struct attribute *relation,
                            const struct json *input)
{
    const struct dataclass *owner = relation->owner;
    const struct attribute *foreign_key = relation->foreign_key;
    return input->type == JSON_NULL && !entity_is_new(assignment->entity) &&
           (!foreign_key->visible || assignment->inputs[foreign_key - owner->attributes]) &&
           !view_key(&assignment->entity->datastore->transaction->view, assignment->task,
                     relation->target, assignment->draft->before[foreign_key->number - 1]);
}

static bool assign_relation(struct assignment *assignment, const struct attribute *relation,
                            const struct json *input)
{
    const struct attribute *foreign_key = relation->foreign_key;
    return echoes_dangling(assignment, relation, input) ||
           (draft_relate(assignment->task, assignment->draft, relation, input) &&
            check_change(assignment, relation, foreign_key) &&
            check_change(assignment, foreign_key, foreign_key));
}

/* A link to the content is what an entity is read with, so it is only an echo. */
static bool assign_media(struct assignment *assignment, const struct attribute *attribute,
                         const struct json *input)
{
    if (json_is(input, JSON_NULL))
        return draft_set(assignment->task, assignment->draft, attribute, input);
    return json_member(input, "__deferred") ||
           upload_assign(assignment->entity->datastore, assignment->task, assignment->draft,
                         attribute, input);
}

static bool assign(struct assignment *assignment, const struct attribute *attribute,
                   const struct json *input)
{
    struct task *task = assignment->task;
    struct draft *draft = assignment->draft;
    if (attribute->kind == ATTRIBUTE_TO_MANY)
        return true;
    /* Otherwise the stamp would tell whether a guess at the value was right. */
    if (!entity_is_new(assignment->entity) && !require(assignment, ACTION_READ, attribute))
        return false;
    if (attribute->kind == ATTRIBUTE_ALIAS)
        return check_alias(assignment, attribute, input);
    if (attribute->kind == ATTRIBUTE_TO_ONE)
        return assign_relation(assignment, attribute, input);
    return (type_is_media(attribute->type) ? assign_media(assignment, attribute, input)
                                           : draft_set(task, draft, attribute, input)) &&
           check_change(assignment, attribute, attribute);
}

bool assign_members(const struct entity *entity, const struct json *object, struct draft *draft)
{
    const struct dataclass *dataclass = draft->dataclass;
    struct assignment assignment = {
        .entity = entity,
        .task = entity->task,
        .draft = draft,
        .inputs = task_zalloc(entity->task, dataclass->attribute_count, sizeof(void *))};
    if (!assignment.inputs)
        return false;
    JSON_EACH (member, object)
        if (!note_member(&assignment, object, member))
            return false;

    /* In the model's order, which has foreign keys before their relations. */
    EACH_ATTRIBUTE (attribute, dataclass) {
        const struct json *input = assignment.inputs[attribute - dataclass->attributes];
        if (input && !assign(&assignment, attribute, input))
            return false;
    }
    return true;
}
