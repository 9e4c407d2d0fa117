#include "store/datastore/assign.h"

#include "core/base/clock.h"
#include "core/value/fragment.h"
#include "core/value/number.h"
#include "store/datastore/internal.h"

struct assignment {
    struct entity *entity;
    struct task *task;
    struct draft *draft;
    const struct json **inputs; /* by the attribute's position */
    bool is_meant;              /* code assigns one attribute, which is never an echo */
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
    if (access_knows(assignment->entity->datastore->actor->access, attribute) &&
        attribute != dataclass->global_stamp) {
        const struct json **input = &assignment->inputs[attribute_position(attribute)];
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

/* `holder` is the storage attribute that has the value: the same, or a foreign key. */
static bool check_change(const struct assignment *assignment, const struct attribute *attribute,
                         const struct attribute *holder)
{
    if (!draft_changes(assignment->draft, holder))
        return true;
    if (attribute->read_only && !assignment->entity->datastore->frame)
        return fail_read_only(assignment->task, attribute);
    return entity_require_change(assignment->entity, attribute,
                                 *draft_value(assignment->draft, holder));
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
           (bytes_equal(given, value) || fail_read_only(assignment->task, alias));
}

/* A foreign key that points at nothing is read as null, so null for it is only an echo,
 * unless the actor could have sent the key along and has not. */
static bool echoes_dangling(const struct assignment *assignment, const struct attribute *relation,
                            const struct json *input)
{
    const struct dataclass *owner = relation->owner;
    const struct attribute *foreign_key = relation->foreign_key;
    return input->type == JSON_NULL && !entity_is_new(assignment->entity) &&
           !assignment->is_meant &&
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
    if (attribute->computed)
        return assignment->is_meant ||
               setter_pass_echo(assignment->entity, attribute,
                                &assignment->inputs[attribute_position(attribute)]);
    if (attribute->kind == ATTRIBUTE_ALIAS)
        return check_alias(assignment, attribute, input);
    if (attribute->kind == ATTRIBUTE_TO_ONE)
        return assign_relation(assignment, attribute, input);
    return (type_is_media(attribute->type) ? assign_media(assignment, attribute, input)
                                           : draft_set(task, draft, attribute, input)) &&
           check_change(assignment, attribute, attribute);
}

/* In the model's order, which has foreign keys before their relations. */
static bool assign_stored(struct assignment *assignment, const struct json *object)
{
    JSON_EACH (member, object)
        if (!note_member(assignment, object, member))
            return false;
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, assignment->draft->dataclass) {
        const struct json *input = assignment->inputs[attribute_position(attribute)];
        if (input && !assign(assignment, attribute, input))
            return false;
    }
    assignment->entity->draft->values = assignment->draft->values;
    return true;
}

/* By position. A to-one and its foreign key are touched together. */
static bool *find_touched(const struct assignment *assignment)
{
    const struct dataclass *dataclass = assignment->entity->dataclass;
    bool *touched = NEW_ARRAY(assignment->task, bool, dataclass->attribute_count);
    for (size_t i = 0; touched && i < dataclass->attribute_count; i++) {
        const struct attribute *attribute = &dataclass->attributes[i];
        if (attribute->kind == ATTRIBUTE_STORAGE)
            touched[i] = assignment->inputs[i] != NULL;
        if (attribute->kind == ATTRIBUTE_TO_ONE) {
            size_t key = attribute_position(attribute->foreign_key);
            touched[i] = assignment->inputs[i] || assignment->inputs[key];
            touched[key] |= touched[i] && !attribute->foreign_key->implicit;
        }
    }
    return touched;
}

static bool touch(struct entity *entity, const struct attribute *attribute)
{
    if (!entity_open_draft(entity))
        return false;
    entity->touched[attribute_position(attribute)] = true;
    return events_touch(entity, attribute);
}

static bool run_code(const struct assignment *assignment)
{
    struct entity *entity = assignment->entity;
    const bool *touched = find_touched(assignment);
    if (!touched)
        return false;
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, entity->dataclass) {
        size_t position = attribute_position(attribute);
        const struct json *input = assignment->inputs[position];
        bool sets = attribute->computed && input && attribute->kind != ATTRIBUTE_TO_MANY;
        if (sets && !setter_run(entity, attribute, input))
            return false;
        if ((attribute->computed ? sets && attribute->computed->set.file : touched[position]) &&
            !touch(entity, attribute))
            return false;
    }
    return true;
}

bool require_entity_object(struct task *task, const struct json *object)
{
    return object->type == JSON_OBJECT ||
           fail(task, ERR_BAD_INPUT, "An entity must be an object, not %s",
                json_type_name(object->type));
}

/* It works on a copy of the draft, so that a refusal leaves nothing behind. */
bool entity_assign(struct entity *entity, const struct json *object)
{
    struct task *task = entity->task;
    struct draft draft;
    struct assignment assignment = {.entity = entity,
                                    .task = task,
                                    .draft = &draft,
                                    .is_meant = entity->datastore->frame && object->count == 1};
    if (!require_entity_object(task, object) || !entity_open_draft(entity) ||
        !draft_copy(task, entity->draft, &draft) ||
        !(assignment.inputs =
              task_zalloc(task, dataclass_width(entity->dataclass), sizeof(void *))))
        return false;
    /* What is a change, and what an echo, is judged against the earlier assignments. */
    draft.before = entity->draft->values;
    return assign_stored(&assignment, object) &&
           (!datastore_code(entity->datastore) || run_code(&assignment));
}

bool entity_new(struct datastore *datastore, struct task *task, const struct dataclass *dataclass,
                struct entity *entity)
{
    entity_init(entity, datastore, task, dataclass);
    entity->row.timestamp = clock_wall_ms();
    return datastore_require(datastore, ACTION_CREATE, dataclass) &&
           (entity->touched = NEW_ARRAY(task, bool, dataclass_width(dataclass))) &&
           (entity->draft = draft_new(task, dataclass)) &&
           events_announce(entity, EVENT_CONSTRUCTOR);
}

bool entity_expect_stamp(struct entity *entity, const struct json *stamp)
{
    int64_t number;
    if (!stamp || stamp->type == JSON_NULL || entity_is_new(entity))
        return true;
    if (number_to_integer(stamp->text, &number) != NUMBER_EXACT)
        return fail(entity->task, ERR_BAD_VALUE, "\"__STAMP\" must be a whole number");
    entity->is_stale |= number != entity_stamp(entity);
    return true;
}
