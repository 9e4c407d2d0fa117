/* An entity on its way into the store. */
#pragma once

#include "core/model/model.h"

struct draft {
    const struct dataclass *dataclass;
    struct bytes *values; /* fragments, by attribute number - 1 */
    struct bytes *before; /* the same as stored; NULL for a new entity */
    uint32_t row;         /* 0 until a new entity is saved */

    /* Left at 0, the save chooses them; an import may set them. The save leaves them as stored. */
    uint32_t stamp;
    int64_t timestamp;
};

/* A new entity, all null. */
struct draft *draft_new(struct task *task, const struct dataclass *dataclass);

/* A draft whose values can be set without changing this one's. */
bool draft_copy(struct task *task, const struct draft *draft, struct draft *copy);

static inline struct bytes *draft_value(const struct draft *draft,
                                        const struct attribute *attribute)
{
    return &draft->values[attribute->number - 1];
}

/* Whether a storage attribute differs from the stored value, or from null in a new entity. */
bool draft_changes(const struct draft *draft, const struct attribute *attribute);

/* Converts and sets one storage attribute. An error names it. */
bool draft_set(struct task *task, struct draft *draft, const struct attribute *attribute,
               const struct json *input);

/* The key that an input for a to-one names: bare, null, {"__KEY":..} or a deferred stub. */
bool draft_related_key(struct task *task, const struct attribute *relation,
                       const struct json *input, struct bytes *key);

/* Sets a to-one from `input`, after the storage attributes. If the foreign key was changed as well,
 * an input that only echoes the stored state yields to it, and a contrary one is an error. */
bool draft_relate(struct task *task, struct draft *draft, const struct attribute *relation,
                  const struct json *input);

/* The key in a "__KEY" or a URL: a string or a number, whatever the key's type. */
bool key_from_json(struct task *task, const struct dataclass *dataclass, const struct json *input,
                   struct bytes *key);

/* Checks the key, not_null and maxLength. */
bool draft_validate(struct task *task, const struct draft *draft);
