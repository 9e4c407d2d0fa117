/* Which attributes of an entity are sent, and which relations go inline: an attribute list and
 * $expand, as a tree. It holds only what the scope may read. */
#pragma once

#include "core/query/path.h"

/* An attribute whose permission has been checked. */
struct field {
    const struct attribute *attribute;
    struct projection *inner; /* of a relation that goes inline */
};

struct projection {
    struct scope scope;
    struct field *fields; /* in the order in which they are sent */
    size_t count;

    /* Private. */
    struct field **by_attribute;
};

#define EACH_FIELD(each, projection)                                                               \
    for (const struct field *(each) = (projection)->fields;                                        \
         (each) < (projection)->fields + (projection)->count; (each)++)

/* An empty `list` stands for all that the caller may see. */
struct projection *projection_parse(struct task *task, struct scope scope, struct bytes list,
                                    struct bytes expand);

/* After an unknown attribute, says that it stood in this list. False. */
bool projection_blame_list(struct task *task, const struct dataclass *dataclass, struct bytes list);
