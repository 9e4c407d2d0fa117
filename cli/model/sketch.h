/* A model under construction, whose names come from elsewhere and may be unusable or clash. */
#pragma once

#include "core/model/model.h"

struct sketch_class {
    const char *name;
    const char *key;
    struct buf members;    /* further members of its object, each after a comma */
    struct buf attributes; /* the objects so far; the last is left open for more members */
    struct buf names;      /* of the attributes, as const char * */
    struct sketch_class *next;
};

struct sketch {
    struct task *task;
    struct sketch_class *first, *last;
    struct buf names;
};

struct sketch sketch_make(struct task *task);

/* These add under `wanted`, or the nearest name that is valid and free. NULL on failure. */
struct sketch_class *sketch_add_class(struct sketch *sketch, struct bytes wanted);
const char *sketch_add_attribute(struct sketch_class *owner, struct bytes wanted);

/* Add to the latest attribute. */
void sketch_set_type(struct sketch_class *owner, enum type type);
void sketch_set_flag(struct sketch_class *owner, const char *name, bool value);

/* An integer key that numbers itself. */
void sketch_add_counter_key(struct sketch_class *owner);

/* Like sketch_add_attribute, for the two sides of a relation from `many` to `one`. */
const char *sketch_add_to_one(struct sketch_class *many, struct bytes wanted,
                              const struct sketch_class *one, const char *foreign_key);
const char *sketch_add_to_many(struct sketch_class *one, struct bytes wanted,
                               const struct sketch_class *many, const char *to_one);

struct model *sketch_finish(struct sketch *sketch, struct buf *warnings);
