/* model_parse: the file as a whole, and its dataclasses. */
#include "core/model/reader.h"

static bool read_dataclass(struct reader *reader, const struct json *source,
                           struct dataclass *dataclass)
{
    reader->dataclass = reader->attribute = NULL;
    if (source->type != JSON_OBJECT)
        return reader_fail(reader, source, "a dataclass must be an object");
    const char *name = read_name(reader, source, "name", NOT_IN_DATACLASS_NAMES);
    if (!name)
        return false;
    reader->dataclass = name;
    if (model_dataclass(reader->model, bytes_of(name)))
        return reader_fail(reader, source, "another dataclass has this name");
    reader_check_keys(reader, source,
                      "name className collectionName exposed tableNumber scope uuid dataURI key "
                      "defaultTopSize extraProperties attributes methods indexes renamedFrom");

    uint32_t number = 0;
    *dataclass = (struct dataclass){.name = name, .source = source};
    if (json_member(source, "collectionName") &&
        !(dataclass->collection_name =
              read_name(reader, source, "collectionName", NOT_IN_DATACLASS_NAMES)))
        return false;
    if (!read_exposed(reader, source, &dataclass->exposed) ||
        !read_count(reader, source, "defaultTopSize", UINT32_MAX, &dataclass->default_top) ||
        !read_count(reader, source, "tableNumber", MAX_DATACLASS_NUMBER, &number))
        return false;
    if (number && model_dataclass_numbered(reader->model, (uint16_t)number))
        return reader_fail(reader, source, "another dataclass has this \"tableNumber\"");
    dataclass->number = (uint16_t)number;
    return declares_deletions(reader, source) ? read_deletions(reader, dataclass)
                                              : read_attributes(reader, dataclass);
}

static bool add_dataclass(struct reader *reader, const struct json *source)
{
    struct model *model = reader->model;
    if (!source || !read_dataclass(reader, source, &model->dataclasses[model->dataclass_count]))
        return false;
    model->dataclass_count++;
    return true;
}

static bool number_dataclasses(struct reader *reader)
{
    struct model *model = reader->model;
    uint16_t highest = 0;
    EACH_DATACLASS (dataclass, model)
        highest = MAX(highest, dataclass->number);
    for (size_t i = 0; i < model->dataclass_count; i++) {
        struct dataclass *dataclass = &model->dataclasses[i];
        reader->dataclass = dataclass->name;
        if (!dataclass->number && highest == MAX_DATACLASS_NUMBER)
            return reader_fail(reader, dataclass->source, "no \"tableNumber\" is left above %d",
                               highest);
        if (!dataclass->number)
            dataclass->number = ++highest;
    }
    return true;
}

static bool read_model(struct reader *reader, const struct json *root)
{
    const struct json *list = json_member(root, "dataClasses");
    if (!json_is(list, JSON_ARRAY))
        return reader_fail(reader, root, "a model is an object with a \"dataClasses\" array");
    if (list->count > MAX_DATACLASS_NUMBER)
        return reader_fail(reader, list, "more than %d dataclasses", MAX_DATACLASS_NUMBER);
    reader_check_keys(reader, root,
                      "__UNIQID __BASEID __NAME properties methods singletons dataClasses");

    struct model *model = reader->model;
    if (!(model->dataclasses = NEW_ARRAY(reader->task, struct dataclass, list->count + 1)))
        return false;
    reader->is_tracking = declares_tracking(list);
    JSON_EACH (source, list)
        if (!add_dataclass(reader, source))
            return false;
    if (reader->is_tracking && !model_dataclass(model, BYTES(DELETED_RECORDS)) &&
        !add_dataclass(reader, own_deletions_source(reader->task)))
        return false;
    reader->attribute = NULL;
    if (!number_dataclasses(reader) || !link_relations(reader) || !link_tracking(reader))
        return false;
    for (size_t i = 0; i < model->dataclass_count; i++)
        if (!read_indexes(reader, &model->dataclasses[i]))
            return false;
    return true;
}

struct model *model_parse(struct task *task, struct bytes text, struct buf *warnings)
{
    struct reader reader = {.task = task,
                            .text = bytes_skip_bom(text),
                            .warnings = warnings,
                            .model = NEW(task, struct model)};
    const struct json *root = reader.model ? json_parse(task, text) : NULL;
    return root && read_model(&reader, root) && !task_failed(task) ? reader.model : NULL;
}
