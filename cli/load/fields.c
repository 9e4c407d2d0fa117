#include "cli/load/fields.h"

#include "cli/read/names.h"
#include "cli/shell/nearest.h"

static void bind_attribute(struct field *field, const struct attribute *attribute)
{
    bool is_to_one = attribute->kind == ATTRIBUTE_TO_ONE;
    if ((!is_to_one && attribute->kind != ATTRIBUTE_STORAGE) ||
        attribute == attribute->owner->global_stamp) {
        field->role = FIELD_IGNORED;
        return;
    }
    field->role = is_to_one ? FIELD_RELATION : FIELD_VALUE;
    field->relation = is_to_one ? attribute : NULL;
    field->attribute = is_to_one ? attribute->foreign_key : attribute;
    field->type = field->attribute->type;
}

static bool bind_protocol_name(struct task *task, struct field *field,
                               const struct dataclass *dataclass)
{
    if (bytes_is(field->alias, "__ERROR"))
        return fail(task, ERR_BAD_INPUT, "This is a server's error message, not data");
    if (bytes_is(field->alias, "__ENTITIES"))
        return fail(task, ERR_BAD_INPUT, "\"__ENTITIES\" must be the array of a saved page");

    if (bytes_is_nocase(field->alias, "__KEY")) {
        if (dataclass)
            bind_attribute(field, dataclass->key);
    } else if (bytes_is_nocase(field->alias, "__STAMP")) {
        field->role = FIELD_STAMP;
        field->type = TYPE_LONG64;
    } else if (bytes_is_nocase(field->alias, "__TIMESTAMP")) {
        field->role = FIELD_TIMESTAMP;
        field->type = TYPE_DATETIME;
    } else {
        field->role = FIELD_IGNORED;
    }
    return true;
}

static bool refuse_unknown(struct task *task, const struct field *field,
                           const struct dataclass *dataclass)
{
    struct nearest nearest = nearest_to(field->alias);
    EACH_ATTRIBUTE (attribute, dataclass)
        nearest_consider(&nearest, attribute->name);
    return fail(task, ERR_NO_ATTRIBUTE,
                "%s has no attribute \"%.*s\"%s. --rename or --ignore deals with it",
                dataclass->name, SHOW(field->alias), nearest_hint(&nearest, task));
}

static bool bind(struct fields *fields, struct field *field, bool is_unnamed)
{
    const struct dataclass *dataclass = fields->input->dataclass;
    field->alias = input_alias(fields->input, field->name);
    field->role = field->alias.ptr ? FIELD_VALUE : FIELD_IGNORED;
    if (is_unnamed && field->alias.ptr == field->name.ptr)
        field->role = FIELD_UNNAMED;
    if (field->role != FIELD_VALUE)
        return true;
    if (bytes_starts(field->alias, BYTES("__")))
        return bind_protocol_name(fields->task, field, dataclass);
    if (!dataclass)
        return true;

    const struct attribute *attribute = names_find(fields->task, dataclass, field->alias);
    if (!attribute)
        return refuse_unknown(fields->task, field, dataclass);
    bind_attribute(field, attribute);
    return true;
}

static struct field *add_field(struct fields *fields, const struct record *record,
                               const struct json *member)
{
    const struct input *input = fields->input;
    struct field *field = NEW(fields->task, struct field);
    const char *name = task_copy(fields->task, member->name);
    if (!field || !name)
        return NULL;
    field->name = (struct bytes){name, member->name.len};
    field->number = fields->last ? fields->last->number + 1 : 0;
    field->convention.way = WAY_UNKNOWN;
    if (field->number == MAX_COLUMNS) {
        task_report(fields->task, ERR_BAD_INPUT, "A file may have at most %d fields", MAX_COLUMNS);
        return NULL;
    }

    bool is_unnamed = input->is_table &&
                      bytes_trim(input->table.header[member - record->object->first].text).len == 0;
    if (!bind(fields, field, is_unnamed))
        return NULL;
    *(fields->last ? &fields->last->next : &fields->first) = field;
    return fields->last = field;
}

struct field *fields_search(struct fields *fields, struct field *previous,
                            const struct record *record, const struct json *member)
{
    struct field *field = fields->first;
    while (field && !bytes_equal(field->name, member->name))
        field = field->next;
    if (!field && !(field = add_field(fields, record, member)))
        input_locate(fields->task, fields->input, record, member);
    if (previous)
        previous->follower = field;
    return field;
}
