/* Where each part of a new model comes from. */
#pragma once

#include "core/model/model.h"

struct class_plan {
    const struct dataclass *from; /* NULL for a new one */
    const struct dataclass *to;
    const struct attribute **origins; /* by position in `to->attributes`; NULL for a new one */
};

struct plan {
    const struct model *from, *to;
    struct class_plan *classes; /* by position in `to->dataclasses` */
};

#define EACH_CLASS_PLAN(each, plan)                                                                \
    for (const struct class_plan *(each) = (plan)->classes;                                        \
         (each) < (plan)->classes + (plan)->to->dataclass_count; (each)++)

/* `plan->to` is `wanted` as it will be read back once stored. */
bool plan_make(struct task *task, const struct model *from, struct model *wanted,
               uint16_t highest_number, struct plan *plan);

static inline const struct attribute *plan_origin(const struct class_plan *plan,
                                                  const struct attribute *attribute)
{
    return plan->origins[attribute - plan->to->attributes];
}

/* What becomes of a part of the old model; NULL if it is removed. */
const struct class_plan *plan_of_class(const struct plan *plan, const struct dataclass *old);
const struct attribute *plan_successor(const struct class_plan *plan, const struct attribute *old);

/* A line for each difference. */
void plan_describe(struct buf *out, const struct plan *plan);
