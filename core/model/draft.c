#include "core/model/draft.h"

#include <inttypes.h>

#include "core/value/fragment.h"
#include "core/value/text.h"

struct draft *draft_new(struct task *task, const struct dataclass *dataclass)
{
    struct draft *draft = NEW(task, struct draft);
    if (!draft || !(draft->values = NEW_ARRAY(task, struct bytes, dataclass->slot_count)))
        return NULL;
    draft->dataclass = dataclass;
    return draft;
}

bool draft_copy(struct task *task, const struct draft *draft, struct draft *copy)
{
    size_t count = draft->dataclass->slot_count;
    *copy = *draft;
    copy->values = task_alloc(task, count, sizeof *copy->values);
    return copy->values && memcpy(copy->values, draft->values, count * sizeof *copy->values);
}

static struct bytes stored_value(const struct draft *draft, const struct attribute *attribute)
{
    return draft->before ? draft->before[attribute->number - 1] : NO_BYTES;
}

bool draft_changes(const struct draft *draft, const struct attribute *attribute)
{
    return !bytes_equal(*draft_value(draft, attribute), stored_value(draft, attribute));
}

static bool blame(struct task *task, const struct attribute *attribute)
{
    return fail_at(task, "%s.%s", attribute->owner->name, attribute->name);
}

bool draft_set(struct task *task, struct draft *draft, const struct attribute *attribute,
               const struct json *input)
{
    return fragment_from_json(task, attribute->type, input, draft_value(draft, attribute)) ||
           blame(task, attribute);
}

static bool convert_key(struct task *task, enum type type, const struct json *input,
                        struct bytes *key)
{
    struct json text = json_string(input->text);
    return fragment_from_json(task, type, input->type == JSON_NUMBER ? &text : input, key);
}

bool key_from_json(struct task *task, const struct dataclass *dataclass, const struct json *input,
                   struct bytes *key)
{
    return convert_key(task, dataclass->key->type, input, key) || blame(task, dataclass->key);
}

bool draft_related_key(struct task *task, const struct attribute *relation,
                       const struct json *input, struct bytes *key)
{
    const struct json *stub = json_member(input, "__deferred"), *named = input;
    if (input->type == JSON_OBJECT) {
        named = json_member(stub ? stub : input, "__KEY");
        named = named ? named : json_member(input, relation->target->key->name);
    }
    if (!named)
        task_report(task, ERR_BAD_VALUE, "a related entity needs its \"__KEY\"");
    return (named && convert_key(task, relation->foreign_key->type, named, key)) ||
           blame(task, relation);
}

bool draft_relate(struct task *task, struct draft *draft, const struct attribute *relation,
                  const struct json *input)
{
    const struct attribute *foreign_key = relation->foreign_key;
    struct bytes key, *value = draft_value(draft, foreign_key);
    if (!draft_related_key(task, relation, input, &key))
        return false;
    if (!draft_changes(draft, foreign_key))
        *value = key;
    return bytes_equal(key, *value) || bytes_equal(key, stored_value(draft, foreign_key)) ||
           fail(task, ERR_BAD_VALUE, "%s.%s and its foreign key name different entities",
                relation->owner->name, relation->name);
}

static bool validate_key(struct task *task, const struct draft *draft)
{
    const struct attribute *key = draft->dataclass->key;
    struct bytes value = *draft_value(draft, key);
    if (draft->before && draft_changes(draft, key))
        task_report(task, ERR_READ_ONLY, "a key cannot be changed");
    else if (!value.len || bytes_is(value, "\"\""))
        task_report(task, ERR_KEY_NULL, "the key must be given, and not be empty");
    else if (value.len > MAX_KEY_SIZE + 2)
        task_report(task, ERR_KEY_MALFORMED, "a key may have at most %d bytes", MAX_KEY_SIZE);
    else
        return true;
    return blame(task, key);
}

static bool validate_value(struct task *task, const struct attribute *attribute, struct bytes value)
{
    struct bytes text;
    if (attribute->not_null && !value.len)
        return fail(task, ERR_BAD_VALUE, "null is not allowed (not_null)");
    if (!attribute->max_length || value.len <= attribute->max_length)
        return true;
    return fragment_text(task, value, &text) &&
           (text_length(text) <= attribute->max_length ||
            fail(task, ERR_TEXT_TOO_LONG, "%zu characters are more than its maxLength, %" PRIu32,
                 text_length(text), attribute->max_length));
}

bool draft_validate(struct task *task, const struct draft *draft)
{
    if (!validate_key(task, draft))
        return false;
    EACH_ATTRIBUTE (attribute, draft->dataclass)
        if (attribute->kind == ATTRIBUTE_STORAGE &&
            !validate_value(task, attribute, *draft_value(draft, attribute)))
            return blame(task, attribute);
    return true;
}
