/* model_parse: the indexes of one dataclass. */
#include "core/model/reader.h"

static bool read_index(struct reader *reader, const struct json *source, struct index *index)
{
    if (source->type != JSON_ARRAY || !source->count || source->count > MAX_INDEX_WIDTH)
        return reader_fail(reader, source, "an index is an array of 1 to %d attribute names",
                           MAX_INDEX_WIDTH);
    JSON_EACH (name, source) {
        const struct attribute *attribute = dataclass_attribute(index->owner, name->text);
        if (attribute && attribute->kind == ATTRIBUTE_TO_ONE)
            attribute = attribute->foreign_key;
        if (!attribute || !attribute_is_scalar(attribute))
            return reader_fail(reader, name, "\"%.*s\" is not an attribute that can be indexed",
                               SHOW(name->text));
        for (size_t i = 0; i < index->width; i++)
            if (index->attributes[i] == attribute)
                return reader_fail(reader, name, "an index names \"%s\" twice", attribute->name);
        index->attributes[index->width++] = attribute;
    }
    return true;
}

static void add_index(struct dataclass *dataclass, struct index index)
{
    index.number = (uint16_t)dataclass->index_count;
    dataclass->indexes[dataclass->index_count++] = index;
}

static void add_single(struct dataclass *dataclass, const struct attribute *attribute)
{
    add_index(dataclass, (struct index){.owner = dataclass,
                                        .unique = attribute->unique || attribute == dataclass->key,
                                        .width = 1,
                                        .attributes = {attribute}});
}

static void link_terms(struct dataclass *dataclass)
{
    const struct attribute **link = &dataclass->first_with_terms;
    EACH_ATTRIBUTE (attribute, dataclass) {
        if (attribute->has_terms) {
            *link = attribute;
            link = &editable(attribute)->next_with_terms;
        }
    }
}

bool read_indexes(struct reader *reader, struct dataclass *dataclass)
{
    static const struct json none = {.type = JSON_ARRAY};
    const struct json *list = json_member(dataclass->source, "indexes");
    list = list ? list : &none;
    reader->dataclass = dataclass->name;
    reader->attribute = NULL;
    if (list->type != JSON_ARRAY || list->count > MAX_LISTED_INDEXES)
        return reader_fail(reader, list, "\"indexes\" must be an array of at most %d indexes",
                           MAX_LISTED_INDEXES);

    struct index *listed = NEW_ARRAY(reader->task, struct index, list->count), *next = listed;
    dataclass->indexes =
        NEW_ARRAY(reader->task, struct index, dataclass->attribute_count + list->count);
    if (!listed || !dataclass->indexes)
        return false;
    JSON_EACH (source, list) {
        next->owner = dataclass;
        if (!read_index(reader, source, next))
            return false;
        editable(next->attributes[0])->indexed |= next->width == 1;
        next += next->width > 1;
        if (next < listed + list->count)
            next->width = 0;
    }

    add_single(dataclass, dataclass->key);
    EACH_ATTRIBUTE (attribute, dataclass)
        if (attribute->indexed && attribute != dataclass->key)
            add_single(dataclass, attribute);
    for (const struct index *composite = listed; composite < next; composite++)
        add_index(dataclass, *composite);
    link_terms(dataclass);
    return true;
}
