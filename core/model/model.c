#include "core/model/model.h"

static bool is_named(const char *name, struct bytes wanted)
{
    return wanted.len && name[0] == wanted.ptr[0] && bytes_is(wanted, name);
}

const struct dataclass *model_dataclass(const struct model *model, struct bytes name)
{
    EACH_DATACLASS (dataclass, model)
        if (is_named(dataclass->name, name))
            return dataclass;
    return NULL;
}

const struct dataclass *model_dataclass_numbered(const struct model *model, uint16_t number)
{
    EACH_DATACLASS (dataclass, model)
        if (dataclass->number == number)
            return dataclass;
    return NULL;
}

const struct attribute *dataclass_attribute(const struct dataclass *dataclass, struct bytes name)
{
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, dataclass)
        if (is_named(attribute->name, name) && !attribute->implicit)
            return attribute;
    return NULL;
}

const struct index *attribute_index(const struct attribute *attribute)
{
    EACH_INDEX (index, attribute->owner)
        if (index->width == 1 && index->attributes[0] == attribute)
            return index;
    return NULL;
}
