/* Attribute paths, as in employer.name, employees{2}.salary and extra.langs[a].code. */
#pragma once

#include "core/access/access.h"

/* Stands for the primary key, whatever that is called. */
#define KEY_NAME "__KEY"

/* Where names are looked up, and for whom. */
struct scope {
    const struct dataclass *dataclass;
    const struct access *access;
};

struct step {
    const struct attribute *relation;
    uint32_t variable; /* the n of {n} */
};

/* A move inside an object attribute: to a member, or to each element of an array. */
struct property {
    struct bytes name; /* as a JSON string; absent for elements */
    char letter;       /* the a of [a], or 0 */
};

/* Aliases are replaced by what they stand for. */
struct path {
    const struct step *steps;
    size_t step_count;
    const struct attribute *attribute; /* stored, computed, or a relation */
    const struct property *properties;
    size_t property_count;
    bool names_key; /* it ends in KEY_NAME */
};

/* Fails with ERR_NO_ATTRIBUTE in the protocol's words. */
bool fail_no_attribute(struct task *task, const struct dataclass *dataclass, struct bytes name);

/* Fails with ERR_NO_ATTRIBUTE for a hidden one too, or with the lack of permission. */
const struct attribute *scope_attribute(struct task *task, struct scope scope, struct bytes name);

/* Fails with ERR_LIMIT past the expand_depth limit. */
bool check_relation_depth(struct task *task, size_t depth);

bool path_parse(struct task *task, struct scope scope, struct bytes text, struct path *path);

/* Makes a path that ends in a relation go on to the related key. */
bool path_extend_to_key(struct task *task, struct path *path);

bool path_crosses_to_many(const struct path *path);
bool path_has_elements(const struct path *path);

/* Whether it is a stored scalar attribute of the dataclass itself. */
static inline bool path_is_plain(const struct path *path)
{
    return !path->step_count && path->attribute && attribute_is_scalar(path->attribute);
}

/* Calls `found` with each value that `properties` reach inside `fragment`, until it returns true.
 * What is missing counts as one null. The length of an array lives in `task`. Returns whether a
 * call did. */
bool properties_any(struct task *task, struct bytes fragment, const struct property *properties,
                    size_t count, bool (*found)(void *context, struct bytes value), void *context);

/* For people: from the dataclass's name on, or inside an element from the first property. */
void path_describe(struct buf *out, const struct path *path);
