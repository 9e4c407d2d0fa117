/* The values that a path has for an entity. The path may cross to-one relations only. */
#pragma once

#include "core/query/path.h"
#include "store/data/view.h"

/* The dataclass that a path starts from. */
static inline const struct dataclass *path_origin(const struct path *path)
{
    return path->step_count ? path->steps[0].relation->owner : path->attribute->owner;
}

/* As properties_any, from row `id`. A hole, or a relation that leads nowhere, gives no call. */
void path_each_value(struct view *view, struct row_reader *reader, struct task *task,
                     const struct path *path, uint32_t id,
                     bool (*found)(void *context, struct bytes value), void *context);
