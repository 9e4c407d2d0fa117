/* model_parse: keys, relations and aliases, once all attributes are known. */
#include "core/model/reader.h"

enum link { LINKED, LINK_FAILED, LINK_DROPPED };

static const struct attribute *find_key(struct reader *reader, const struct dataclass *dataclass)
{
    const struct json *list = json_member(dataclass->source, "key");
    if (!list) {
        EACH_ATTRIBUTE (attribute, dataclass)
            if (!attribute->implicit && json_is_true(json_member(attribute->source, "identifying")))
                return attribute;
    }
    bool is_single = json_is(list, JSON_ARRAY) && list->count == 1;
    const struct json *name = is_single ? json_member(list->first, "name") : NULL;
    const struct attribute *key = name ? dataclass_attribute(dataclass, name->text) : NULL;
    if (!name)
        reader_report(reader, list ? list : dataclass->source,
                      "one key is needed, as in \"key\":[{\"name\":\"ID\"}]");
    else if (!key)
        reader_report(reader, name, "the key \"%.*s\" is not an attribute", SHOW(name->text));
    return key;
}

static bool link_key(struct reader *reader, struct dataclass *dataclass)
{
    reader->dataclass = dataclass->name;
    reader->attribute = NULL;
    if (!(dataclass->key = find_key(reader, dataclass)))
        return false;

    struct attribute *key = editable(dataclass->key);
    reader->attribute = key->name;
    if (key->kind != ATTRIBUTE_STORAGE ||
        !(type_is_integer(key->type) || type_table[key->type].kind == KIND_TEXT))
        return reader_fail(reader, key->source, "a key must be a stored integer, string or uuid");
    if (!key->exposed && dataclass->exposed)
        reader_warn(reader, "a key cannot be hidden, since it is sent as __KEY");
    key->exposed = key->indexed = true;
    return true;
}

static struct bytes text_member(const struct attribute *attribute, const char *name)
{
    const struct json *member = json_member(attribute->source, name);
    return json_is(member, JSON_STRING) ? member->text : NO_BYTES;
}

static enum link missing(struct reader *reader, const struct attribute *attribute,
                         const char *member, const char *wanted)
{
    struct bytes name = text_member(attribute, member);
    if (was_served(attribute->owner)) {
        reader_warn(reader, "left out, since its %s \"%.*s\" is not %s", member, SHOW(name),
                    wanted);
        return LINK_DROPPED;
    }
    reader_report(reader, attribute->source, "its %s \"%.*s\" is not %s", member, SHOW(name),
                  wanted);
    return LINK_FAILED;
}

static const struct attribute *find_foreign_key(const struct attribute *relation)
{
    EACH_ATTRIBUTE (attribute, relation->owner)
        if (attribute->implicit && attribute->source == relation->source)
            return attribute;
    return dataclass_attribute(relation->owner, text_member(relation, "foreignKey"));
}

static bool read_on_delete(struct reader *reader, struct attribute *relation)
{
    static const char *const names[] = {"none", "reject", "cascade"};
    struct bytes name = BYTES("none");
    if (!read_text(reader, relation->source, "onDelete", &name))
        return false;
    for (relation->on_delete = 0; relation->on_delete < COUNT(names); relation->on_delete++)
        if (bytes_is(name, names[relation->on_delete]))
            return true;
    return reader_fail(reader, relation->source, "\"onDelete\" must be none, reject or cascade");
}

static enum link link_to_one(struct reader *reader, struct attribute *relation)
{
    relation->inverse = NULL;
    if (!(relation->target = model_dataclass(reader->model, text_member(relation, "type"))))
        return missing(reader, relation, "type", "a dataclass");
    relation->foreign_key = find_foreign_key(relation);
    if (!relation->foreign_key || relation->foreign_key->kind != ATTRIBUTE_STORAGE)
        return missing(reader, relation, "foreignKey", "a storage attribute");

    struct attribute *foreign_key = editable(relation->foreign_key);
    enum type wanted = relation->target->key->type;
    if (foreign_key->implicit)
        foreign_key->type = wanted;
    if (foreign_key->type != wanted &&
        !(type_is_integer(foreign_key->type) && type_is_integer(wanted))) {
        reader_report(reader, relation->source, "%s has the type %s, but the key of %s has %s",
                      foreign_key->name, type_table[foreign_key->type].name, relation->target->name,
                      type_table[wanted].name);
        return LINK_FAILED;
    }
    foreign_key->indexed = true;
    relation->visible &= relation->target->exposed;
    return read_on_delete(reader, relation) ? LINKED : LINK_FAILED;
}

static const struct dataclass *find_by_collection(const struct model *model, struct bytes name)
{
    static const char *const suffixes[] = {"Selection", "Collection", ""};
    EACH_DATACLASS (dataclass, model)
        if (dataclass->collection_name && bytes_is(name, dataclass->collection_name))
            return dataclass;

    const struct dataclass *found = NULL;
    for (size_t i = 0; !found && i < COUNT(suffixes); i++)
        if (bytes_ends(name, bytes_of(suffixes[i])))
            found = model_dataclass(model, bytes_slice(name, 0, name.len - strlen(suffixes[i])));
    return found;
}

static enum link link_to_many(struct reader *reader, struct attribute *relation)
{
    if (!(relation->target = find_by_collection(reader->model, text_member(relation, "type"))))
        return missing(reader, relation, "type", "a dataclass's name followed by Selection");
    const struct attribute *inverse =
        dataclass_attribute(relation->target, text_member(relation, "path"));
    if (!inverse || inverse->kind != ATTRIBUTE_TO_ONE || inverse->target != relation->owner)
        return missing(reader, relation, "path", "a to-one relation that leads back here");
    if (json_member(relation->source, "onDelete")) {
        reader_report(reader, relation->source, "\"onDelete\" belongs on the to-one side, %s.%s",
                      relation->target->name, inverse->name);
        return LINK_FAILED;
    }
    relation->inverse = inverse;
    relation->foreign_key = inverse->foreign_key;
    relation->visible &= relation->target->exposed;
    editable(inverse)->inverse = relation;
    return LINKED;
}

static enum link link_alias(struct reader *reader, struct attribute *alias)
{
    alias->steps = task_alloc(reader->task, MAX_ALIAS_STEPS, sizeof(void *));
    alias->step_count = 0;
    if (!alias->steps)
        return LINK_FAILED;

    const struct dataclass *dataclass = alias->owner;
    for (struct bytes rest = text_member(alias, "path");;) {
        const struct attribute *step = dataclass_attribute(dataclass, bytes_cut(&rest, '.'));
        if (!step || (rest.ptr && step->kind == ATTRIBUTE_STORAGE && step->type != TYPE_OBJECT))
            return missing(reader, alias, "path", "a path to an attribute");
        if (step->kind != (rest.ptr ? ATTRIBUTE_TO_ONE : ATTRIBUTE_STORAGE) ||
            type_is_media(step->type) || alias->step_count == MAX_ALIAS_STEPS) {
            reader_warn(reader,
                        "left out, since an alias must lead through at most %d to-one relations "
                        "to a stored value other than a picture or BLOB",
                        MAX_ALIAS_STEPS - 1);
            return LINK_DROPPED;
        }
        alias->steps[alias->step_count++] = step;
        alias->visible &= step->visible;
        alias->type = step->type;
        if (!rest.ptr)
            return LINKED;
        dataclass = step->target;
    }
}

static void drop(struct dataclass *dataclass, const struct json *source)
{
    size_t kept = 0;
    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute->source != source)
            dataclass->attributes[kept++] = *attribute;
    dataclass->attribute_count = kept;
}

static enum link link_kind(struct reader *reader, enum attribute_kind kind,
                           enum link (*link)(struct reader *, struct attribute *))
{
    enum link result = LINKED;
    for (size_t i = 0; i < reader->model->dataclass_count; i++) {
        struct dataclass *dataclass = &reader->model->dataclasses[i];
        reader->dataclass = dataclass->name;
        EACH_ATTRIBUTE (attribute, dataclass) {
            reader->attribute = attribute->name;
            if (attribute->kind == kind && (result = link(reader, editable(attribute))) != LINKED) {
                drop(dataclass, attribute->source);
                return result;
            }
        }
    }
    return result;
}

static enum link link_all(struct reader *reader)
{
    for (size_t i = 0; i < reader->model->dataclass_count; i++) {
        struct dataclass *dataclass = &reader->model->dataclasses[i];
        struct buf *warnings = reader->warnings;
        /* A later round would only repeat the warning. */
        reader->warnings = dataclass->key ? NULL : warnings;
        bool linked = link_key(reader, dataclass);
        reader->warnings = warnings;
        if (!linked)
            return LINK_FAILED;
        EACH_ATTRIBUTE (attribute, dataclass)
            editable(attribute)->visible = attribute->exposed;
    }
    enum link result = link_kind(reader, ATTRIBUTE_TO_ONE, link_to_one);
    if (result == LINKED)
        result = link_kind(reader, ATTRIBUTE_TO_MANY, link_to_many);
    return result == LINKED ? link_kind(reader, ATTRIBUTE_ALIAS, link_alias) : result;
}

static bool list_referrers(struct task *task, struct model *model)
{
    struct buf *lists = NEW_ARRAY(task, struct buf, model->dataclass_count);
    if (!lists)
        return false;
    for (size_t i = 0; i < model->dataclass_count; i++)
        lists[i] = buf_make(task);

    EACH_DATACLASS (dataclass, model)
        EACH_ATTRIBUTE (attribute, dataclass)
            if (attribute->kind == ATTRIBUTE_TO_ONE)
                buf_append(&lists[attribute->target - model->dataclasses], &attribute,
                           sizeof(void *));
    for (size_t i = 0; i < model->dataclass_count; i++) {
        model->dataclasses[i].referrers = BUF_ITEMS(&lists[i], const struct attribute *);
        model->dataclasses[i].referrer_count = BUF_COUNT(&lists[i], void *);
    }
    return true;
}

bool link_relations(struct reader *reader)
{
    /* Dropping an attribute moves the others, so every link is then made again. */
    enum link result;
    do
        result = link_all(reader);
    while (result == LINK_DROPPED);
    return result == LINKED && list_referrers(reader->task, reader->model);
}
