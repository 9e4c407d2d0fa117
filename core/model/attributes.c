/* model_parse: the attributes of one dataclass, each taken by itself. */
#include "core/model/reader.h"
#include "core/value/encode.h"

static const char *const kind_names[] = {"storage", "alias", "relatedEntity", "relatedEntities"};

static bool read_type(struct reader *reader, struct attribute *attribute)
{
    struct bytes name = NO_BYTES;
    bool simple_date = false;
    if (!read_text(reader, attribute->source, "type", &name) ||
        !read_flag(reader, attribute->source, "simpleDate", &simple_date))
        return false;
    if (!type_from_name(name, &attribute->type))
        return reader_fail(reader, attribute->source,
                           "the type \"%.*s\" is not one of string, uuid, bool, byte, word, long, "
                           "long64, duration, number, date, object, image and blob",
                           SHOW(name));
    if (attribute->type == TYPE_DATETIME && simple_date)
        attribute->type = TYPE_DATE;
    return true;
}

static bool check_constraints(struct reader *reader, struct attribute *attribute)
{
    enum type type = attribute->type;
    const char *misfit = attribute->autosequence && !type_is_integer(type) ? "autosequence"
                         : attribute->autogenerate && type_table[type].kind != KIND_TEXT
                             ? "autogenerate"
                         : attribute->unique && !type_is_scalar(type)   ? "unique"
                         : attribute->max_length && type != TYPE_STRING ? "maxLength"
                                                                        : NULL;
    if (misfit)
        return reader_fail(reader, attribute->source, "\"%s\" does not apply to the type %s",
                           misfit, type_table[type].name);
    return true;
}

static bool read_indexing(struct reader *reader, struct attribute *attribute)
{
    enum type type = attribute->type;
    bool indexed = false, keywords = false;
    if (!read_flag(reader, attribute->source, "indexed", &indexed) ||
        !read_flag(reader, attribute->source, "keywordIndexed", &keywords))
        return false;
    if (indexed && type_is_media(type))
        reader_warn(reader, "the type %s cannot be indexed", type_table[type].name);
    if (keywords && type != TYPE_STRING)
        reader_warn(reader, "the type %s cannot have a keyword index", type_table[type].name);
    attribute->indexed = (indexed || attribute->unique) && type_is_scalar(type);
    attribute->has_terms = (keywords && type == TYPE_STRING) || (indexed && type == TYPE_OBJECT);
    return true;
}

/* Also what a to-one without a foreign key says of the value it holds. */
static bool read_slot(struct reader *reader, struct attribute *attribute)
{
    const struct json *source = attribute->source;
    uint32_t number = 0;
    if (!read_count(reader, source, "fieldPos", MAX_ATTRIBUTE_NUMBER, &number))
        return false;
    attribute->number = (uint16_t)number;
    return read_flag(reader, source, "unique", &attribute->unique) &&
           read_flag(reader, source, "not_null", &attribute->not_null);
}

static bool read_storage(struct reader *reader, struct attribute *attribute)
{
    const struct json *source = attribute->source;
    return read_type(reader, attribute) && read_slot(reader, attribute) &&
           read_indexing(reader, attribute) &&
           read_flag(reader, source, "autosequence", &attribute->autosequence) &&
           read_flag(reader, source, "autogenerate", &attribute->autogenerate) &&
           read_flag(reader, source, "multiLine", &attribute->multi_line) &&
           read_count(reader, source, "maxLength", UINT32_MAX, &attribute->max_length) &&
           check_constraints(reader, attribute);
}

/* Only the store gives it values, so no constraint applies. Clients need it to sync. */
static bool read_global_stamp(struct reader *reader, struct attribute *attribute)
{
    if (!read_slot(reader, attribute))
        return false;
    attribute->type = TYPE_LONG64;
    attribute->indexed = attribute->read_only = attribute->exposed = true;
    attribute->unique = attribute->not_null = false;
    return true;
}

/* A served catalog goes on without the attribute. */
static bool refuse_reserved(struct reader *reader, const struct dataclass *dataclass,
                            const struct json *source)
{
    const char *reason = strcmp(reader->attribute, GLOBAL_STAMP) == 0
                             ? "it must be a storage attribute of the type long64"
                             : "names that start with __ are the protocol's";
    reader_warn(reader, "left out, since %s", reason);
    return was_served(dataclass) || reader_fail(reader, source, "%s", reason);
}

static bool add_implicit_key(struct reader *reader, struct dataclass *dataclass,
                             const struct attribute *relation)
{
    struct bytes named = NO_BYTES;
    if (!read_text(reader, relation->source, "foreignKey", &named))
        return false;
    if (named.len && !bytes_is(named, relation->name))
        return true;

    struct attribute *key = &dataclass->attributes[dataclass->attribute_count++];
    *key = (struct attribute){.name = relation->name,
                              .label = relation->label,
                              .owner = dataclass,
                              .implicit = true,
                              .source = relation->source};
    return read_slot(reader, key);
}

static bool read_kind(struct reader *reader, struct attribute *attribute, bool *skipped)
{
    struct bytes name = BYTES("storage");
    if (!read_text(reader, attribute->source, "kind", &name))
        return false;
    for (attribute->kind = 0; attribute->kind < COUNT(kind_names); attribute->kind++)
        if (bytes_is(name, kind_names[attribute->kind]))
            return true;

    if (!bytes_is(name, "calculated"))
        return reader_fail(reader, attribute->source,
                           "the kind \"%.*s\" is not one of storage, relatedEntity, "
                           "relatedEntities and alias",
                           SHOW(name));
    reader_warn(reader, "left out, since calculated attributes need code");
    return *skipped = true;
}

static bool make_label(struct task *task, struct attribute *attribute)
{
    struct buf label = buf_make(task);
    buf_putc(&label, ',');
    encode_string(&label, bytes_of(attribute->name));
    buf_putc(&label, ':');
    attribute->label = buf_bytes(&label);
    return !label.failed;
}

static bool read_attribute(struct reader *reader, struct dataclass *dataclass,
                           const struct json *source)
{
    reader->attribute = NULL;
    if (source->type != JSON_OBJECT)
        return reader_fail(reader, source, "an attribute must be an object");
    const char *name = reader->attribute =
        read_name(reader, source, "name", NOT_IN_ATTRIBUTE_NAMES);
    if (!name)
        return false;
    if (dataclass_attribute(dataclass, bytes_of(name)))
        return reader_fail(reader, source, "another attribute has this name");
    bool is_stamp = declares_global_stamp(source);
    if (bytes_starts(bytes_of(name), BYTES("__")) && !is_stamp && !dataclass->holds_deletions)
        return refuse_reserved(reader, dataclass, source);
    reader_check_keys(reader, source,
                      "name kind fieldPos scope exposed uuid indexed unique not_null autosequence "
                      "autogenerate type identifying simpleDate reversePath path readOnly "
                      "multiLine foreignKey inverseName maxLength onDelete renamedFrom behavior "
                      "keywordIndexed");

    struct attribute attribute = {.name = name, .owner = dataclass, .source = source};
    bool skipped = false;
    if (!read_kind(reader, &attribute, &skipped) || skipped)
        return skipped;
    if (!make_label(reader->task, &attribute) ||
        !read_exposed(reader, source, &attribute.exposed) ||
        !read_flag(reader, source, "readOnly", &attribute.read_only) ||
        (attribute.kind == ATTRIBUTE_STORAGE &&
         !(is_stamp ? read_global_stamp : read_storage)(reader, &attribute)) ||
        (attribute.kind == ATTRIBUTE_TO_ONE && !add_implicit_key(reader, dataclass, &attribute)))
        return false;
    dataclass->attributes[dataclass->attribute_count++] = attribute;
    return true;
}

static bool number_attributes(struct reader *reader, struct dataclass *dataclass)
{
    bool taken[MAX_ATTRIBUTE_NUMBER + 1] = {false};
    EACH_ATTRIBUTE (attribute, dataclass) {
        reader->attribute = attribute->name;
        if (attribute->number && taken[attribute->number])
            return reader_fail(reader, attribute->source,
                               "another attribute has this \"fieldPos\"");
        taken[attribute->number] = true;
        dataclass->slot_count = MAX(dataclass->slot_count, (size_t)attribute->number);
    }
    EACH_ATTRIBUTE (attribute, dataclass) {
        reader->attribute = attribute->name;
        if (attribute->kind != ATTRIBUTE_STORAGE || attribute->number)
            continue;
        if (dataclass->slot_count == MAX_ATTRIBUTE_NUMBER)
            return reader_fail(reader, attribute->source, "no \"fieldPos\" is left above %d",
                               MAX_ATTRIBUTE_NUMBER);
        editable(attribute)->number = (uint16_t)++dataclass->slot_count;
    }
    return true;
}

static bool put_in_wire_order(struct task *task, struct dataclass *dataclass)
{
    struct attribute *ordered = NEW_ARRAY(task, struct attribute, dataclass->attribute_count);
    size_t count = 0;
    if (!ordered)
        return false;
    for (enum attribute_kind kind = ATTRIBUTE_ALIAS; kind <= ATTRIBUTE_TO_MANY; kind++)
        EACH_ATTRIBUTE (attribute, dataclass)
            if (MAX(attribute->kind, ATTRIBUTE_ALIAS) == kind)
                ordered[count++] = *attribute;
    dataclass->attributes = ordered;
    return true;
}

bool read_attributes(struct reader *reader, struct dataclass *dataclass)
{
    const struct json *list = json_member(dataclass->source, "attributes");
    if (!json_is(list, JSON_ARRAY))
        return reader_fail(reader, dataclass->source, "an \"attributes\" array is needed");
    if (list->count > MAX_ATTRIBUTE_NUMBER)
        return reader_fail(reader, list, "more than %d attributes", MAX_ATTRIBUTE_NUMBER);
    /* Each may bring an implicit one along. */
    if (!(dataclass->attributes = NEW_ARRAY(reader->task, struct attribute, 2 * list->count)))
        return false;
    JSON_EACH (source, list)
        if (!read_attribute(reader, dataclass, source))
            return false;
    return number_attributes(reader, dataclass) && put_in_wire_order(reader->task, dataclass);
}
