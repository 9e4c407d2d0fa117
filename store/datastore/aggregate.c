#include "store/datastore/aggregate.h"

#include "store/datastore/internal.h"
#include "store/query/aggregate.h"

const char *const measure_names[MEASURE_ALL] = {[MEASURE_COUNT] = "count",
                                                [MEASURE_SUM] = "sum",
                                                [MEASURE_AVERAGE] = "average",
                                                [MEASURE_MIN] = "min",
                                                [MEASURE_MAX] = "max"};

static bool read_path(const struct selection *selection, struct bytes text, enum counting counting,
                      struct path *path)
{
    struct task *task = selection->datastore->task;
    if (!path_parse(task, datastore_scope(selection->datastore, selection->dataclass), text, path))
        return projection_blame_list(task, selection->dataclass, text);
    if (attribute_is_relation(path->attribute) || path_crosses_to_many(path))
        return fail(
            task, ERR_COMPUTE_KEYWORD,
            "\"%.*s\" is a relation or crosses a to-many one, so it has no values of its own",
            SHOW(text));
    return counting == COUNT_EVERY_VALUE || path->property_count ||
           type_is_scalar(path->attribute->type) ||
           fail(task, ERR_COMPUTE_KEYWORD, "\"%.*s\" is of type %s, which has no distinct values",
                SHOW(text), type_table[path->attribute->type].name);
}

bool selection_summarize(const struct selection *selection, struct bytes path, enum measure wanted,
                         enum counting counting, struct aggregate *aggregate)
{
    struct path parsed;
    if (!selection || !read_path(selection, path, counting, &parsed))
        return false;
    enum type type = parsed.attribute->type;
    bool is_property = parsed.property_count > 0;
    bool orders = is_property || (type_is_scalar(type) && type != TYPE_BOOL);
    bool adds = is_property || type_is_integer(type) || type == TYPE_NUMBER;
    *aggregate = (struct aggregate){.type = type,
                                    .has = {[MEASURE_COUNT] = true,
                                            [MEASURE_SUM] = adds,
                                            [MEASURE_AVERAGE] = adds,
                                            [MEASURE_MIN] = orders,
                                            [MEASURE_MAX] = orders}};
    if (wanted != MEASURE_ALL && !aggregate->has[wanted])
        return fail(selection->task, ERR_COMPUTE_KEYWORD, "\"%.*s\" is of type %s, which has no %s",
                    SHOW(path), type_table[type].name, measure_names[wanted]);

    struct summary *summary = &aggregate->summary;
    if (!aggregate_summary(&selection->datastore->transaction->view, members_bitmap(selection),
                           &parsed, counting == COUNT_EQUAL_VALUES_ONCE, summary))
        return false;
    if (is_property && summary->count && !summary->numbers)
        aggregate->has[MEASURE_SUM] = aggregate->has[MEASURE_AVERAGE] = false;
    return true;
}

bool selection_distinct(const struct selection *selection, struct bytes path, size_t wanted,
                        struct aggregate *aggregate)
{
    struct path parsed;
    if (!selection || !read_path(selection, path, COUNT_EQUAL_VALUES_ONCE, &parsed))
        return false;
    *aggregate = (struct aggregate){.type = parsed.attribute->type,
                                    .values = buf_make(selection->datastore->task)};
    return aggregate_distinct(&selection->datastore->transaction->view, members_bitmap(selection),
                              &parsed, wanted, &aggregate->values);
}
