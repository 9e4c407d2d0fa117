#include "store/query/values.h"

void path_each_value(struct view *view, struct row_reader *reader, struct task *task,
                     const struct path *path, uint32_t id,
                     bool (*found)(void *context, struct bytes value), void *context)
{
    struct row row;
    if (!view_shows(view, reader->dataclass, id) || !row_read(reader, id, &row))
        return;
    for (size_t i = 0; i < path->step_count; i++)
        if (!view_follow(view, task, path->steps[i].relation, &row))
            return;
    struct bytes whole = view_value(view, task, path->attribute, &row);
    if (task_may_spend(task, whole.len))
        properties_any(task, whole, path->properties, path->property_count, found, context);
}
