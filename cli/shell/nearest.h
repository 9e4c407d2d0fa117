/* Finds the name that a misspelt one most likely stands for. */
#pragma once

#include "core/base/task.h"

struct nearest {
    struct bytes wanted;
    const char *name; /* the best so far, or NULL */
    size_t distance;
};

static inline struct nearest nearest_to(struct bytes wanted)
{
    return (struct nearest){.wanted = wanted, .distance = SIZE_MAX};
}

void nearest_consider(struct nearest *nearest, const char *name);

/* For the end of a message: ` (the nearest is "name")`, or nothing if none was considered. */
const char *nearest_hint(const struct nearest *nearest, struct task *task);
