/* A model under construction, whose names come from elsewhere and may be unusable or clash. */
#pragma once

#include "core/model/model.h"

struct class_builder {
    const char *name;
    const char *key;
    struct buf members;    /* further members of its object, each after a comma */
    struct buf attributes; /* the objects so far; the last is left open for more members */
    struct buf names;      /* of the attributes, as const char * */
    struct class_builder *next;
};

struct model_builder {
    struct task *task;
    struct class_builder *first, *last;
    struct buf names;
};

struct model_builder builder_make(struct task *task);

/* These add under `wanted`, or the nearest name that is valid and free. NULL on failure. */
struct class_builder *builder_add_class(struct model_builder *builder, struct bytes wanted);
const char *builder_add_attribute(struct class_builder *owner, struct bytes wanted);

/* Add to the latest attribute. */
void builder_set_type(struct class_builder *owner, enum type type);
void builder_set_flag(struct class_builder *owner, const char *name, bool value);

/* Has the dataclass tracked. */
void builder_add_global_stamp(struct class_builder *owner);

/* An integer key that numbers itself. */
void builder_add_counter_key(struct class_builder *owner);

/* Like builder_add_attribute, for the two sides of a relation from `many` to `one`. */
const char *builder_add_to_one(struct class_builder *many, struct bytes wanted,
                               const struct class_builder *one, const char *foreign_key);
const char *builder_add_to_many(struct class_builder *one, struct bytes wanted,
                                const struct class_builder *many, const char *to_one);

struct model *builder_finish(struct model_builder *builder, struct buf *warnings);
