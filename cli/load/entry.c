#include "cli/load/entry.h"

#include "cli/load/value.h"
#include "core/value/number.h"
#include "core/value/value.h"

static bool take_value(struct task *task, struct entry *entry, const struct field *field,
                       const struct json *member, const struct loaded *loaded)
{
    struct mention *mention = entry_mention(entry, field->attribute);
    struct bytes *value = draft_value(entry->draft, field->attribute);
    bool yields = field->relation && loaded->fragment.len == 0;
    if (loaded->is_missing || (mention->member && yields))
        return true;
    if (mention->member && !mention->yields && !bytes_equal(*value, loaded->fragment))
        return fail(task, ERR_BAD_VALUE, "\"%.*s\" and \"%.*s\" give %s different values",
                    SHOW(mention->member->name), SHOW(member->name), field->attribute->name);
    *mention = (struct mention){member, loaded->content, yields};
    *value = loaded->fragment;
    return true;
}

static bool take_stamp(struct task *task, struct draft *draft, struct bytes fragment)
{
    int64_t stamp;
    if (number_to_integer(fragment, &stamp) != NUMBER_EXACT || stamp < 0 || stamp > UINT32_MAX)
        return fail(task, ERR_BAD_VALUE, "A stamp is from 0 to %u, not %.*s", UINT32_MAX,
                    SHOW(fragment));
    draft->stamp = (uint32_t)MAX(stamp, 1); /* 4D has live entities with stamp 0 */
    return true;
}

static bool take_timestamp(struct task *task, struct draft *draft, struct bytes fragment)
{
    struct value value;
    if (!value_from_fragment(task, TYPE_DATETIME, fragment, &value))
        return false;
    draft->timestamp = value.integer;
    return true;
}

static bool take(struct task *task, struct entry *entry, const struct field *field,
                 const struct json *member, const struct loaded *loaded)
{
    bool is_null = loaded->fragment.len == 0;
    switch (field->role) {
    case FIELD_STAMP:
        return is_null || take_stamp(task, entry->draft, loaded->fragment);
    case FIELD_TIMESTAMP:
        return is_null || take_timestamp(task, entry->draft, loaded->fragment);
    case FIELD_UNNAMED:
        return is_null || bytes_trim(member->text).len == 0 ||
               fail(task, ERR_BAD_INPUT,
                    "\"%.*s\" is in a column without a name. Give --ignore '%.*s' or --rename "
                    "'%.*s=NAME'",
                    SHOW(member->text), SHOW(field->name), SHOW(field->name));
    default:
        return take_value(task, entry, field, member, loaded);
    }
}

bool entry_read(struct task *task, struct fields *fields, const struct record *record,
                struct entry *entry)
{
    const struct dataclass *dataclass = fields->input->dataclass;
    entry->draft = draft_new(task, dataclass);
    entry->mentions = NEW_ARRAY(task, struct mention, dataclass->slot_count);
    if (!entry->draft || !entry->mentions)
        return false;

    struct field *field = NULL;
    JSON_EACH (member, record->object) {
        struct loaded loaded;
        if (!(field = fields_find(fields, field, record, member)))
            return false;
        if (field->role == FIELD_IGNORED)
            continue;
        if (!value_load(task, fields, field, record, member, &loaded))
            return false;
        if (!take(task, entry, field, member, &loaded))
            return input_locate(task, fields->input, record, member);
    }
    return true;
}
