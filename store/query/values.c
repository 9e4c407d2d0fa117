#include "store/query/values.h"

#include "store/data/lookup.h"

void path_each_value(struct row_reader *reader, struct task *task, const struct path *path,
                     uint32_t id, bool (*found)(void *context, struct bytes value), void *context)
{
    struct row row;
    if (!row_read(reader, id, &row))
        return;
    for (size_t i = 0; i < path->step_count; i++)
        if (!lookup_through(reader->cursor->txn, task, &path->steps[i].relation, 1, &row))
            return;
    properties_any(row_value(&row, path->attribute), path->properties, path->property_count, found,
                   context);
}
