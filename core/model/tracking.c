/* model_parse: change tracking. The shape of its attribute and of its dataclass is fixed, so a file
 * only has to name the first, and what it says of the second's attributes does not count. */
#include "core/model/reader.h"

static const char deletions_source[] =
    "{\"name\":\"" DELETED_RECORDS "\",\"key\":[{\"name\":\"ID\"}],\"attributes\":["
    "{\"name\":\"ID\",\"type\":\"long64\",\"autosequence\":true,\"readOnly\":true},"
    "{\"name\":\"__PrimaryKey\",\"type\":\"string\",\"readOnly\":true},"
    "{\"name\":\"__Stamp\",\"type\":\"long64\",\"indexed\":true,\"readOnly\":true},"
    "{\"name\":\"__TableName\",\"type\":\"string\",\"readOnly\":true},"
    "{\"name\":\"__TableNumber\",\"type\":\"long\",\"readOnly\":true}]}";

static bool declares_deletion_stamp(const struct json *attribute)
{
    return member_says(attribute, "name", "__Stamp");
}

static const struct json *first_attribute(const struct json *dataclass)
{
    const struct json *list = json_member(dataclass, "attributes");
    return json_is(list, JSON_ARRAY) ? list->first : NULL;
}

static bool has_attribute(const struct json *dataclass, bool (*is_wanted)(const struct json *))
{
    const struct json *attribute = first_attribute(dataclass);
    while (attribute && !is_wanted(attribute))
        attribute = attribute->next;
    return attribute != NULL;
}

bool declares_tracking(const struct json *dataclasses)
{
    JSON_EACH (dataclass, dataclasses)
        if (has_attribute(dataclass, declares_global_stamp))
            return true;
    return false;
}

/* Earlier releases took the name for any other, but never stored a __Stamp. */
bool declares_deletions(const struct reader *reader, const struct json *dataclass)
{
    return member_says(dataclass, "name", DELETED_RECORDS) &&
           (reader->is_tracking || has_attribute(dataclass, declares_deletion_stamp));
}

const struct json *own_deletions_source(struct task *task)
{
    return json_parse(task, bytes_of(deletions_source));
}

bool read_deletions(struct reader *reader, struct dataclass *dataclass)
{
    const struct json *given = dataclass->source;
    dataclass->holds_deletions = true;
    if (!(dataclass->source = own_deletions_source(reader->task)) ||
        !read_attributes(reader, dataclass))
        return false;
    reader->attribute = NULL;
    for (const struct json *each = first_attribute(given); each; each = each->next) {
        const struct json *name = json_member(each, "name");
        if (name && !dataclass_attribute(dataclass, name->text))
            reader_warn(reader, "\"%.*s\" is left out, since this dataclass has fixed attributes",
                        SHOW(name->text));
    }
    return true;
}

static bool holds_key(const struct attribute *attribute)
{
    EACH_ATTRIBUTE (relation, attribute->owner)
        if (relation->foreign_key == attribute)
            return true;
    return attribute == attribute->owner->key;
}

bool link_tracking(struct reader *reader)
{
    struct model *model = reader->model;
    if (!reader->is_tracking)
        return true;
    model->deletions = model_dataclass(model, BYTES(DELETED_RECORDS));
    for (size_t i = 0; i < model->dataclass_count; i++) {
        struct dataclass *dataclass = &model->dataclasses[i];
        const struct attribute *stamp = dataclass_attribute(dataclass, BYTES(GLOBAL_STAMP));
        dataclass->global_stamp = stamp;
        reader->dataclass = dataclass->name;
        reader->attribute = GLOBAL_STAMP;
        if (stamp && holds_key(stamp))
            return reader_fail(reader, stamp->source,
                               "each save changes it, so it cannot be a key");
    }
    return true;
}
