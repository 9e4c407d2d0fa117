/* Makes a stored value of what a file holds for a field. */
#pragma once

#include "cli/load/fields.h"

struct loaded {
    struct bytes fragment;
    struct bytes content; /* of a picture or BLOB */
    bool is_missing;      /* the file has only a placeholder */
};

/* The error names the place and the field. */
bool value_load(struct task *task, struct fields *fields, struct field *field,
                const struct record *record, const struct json *member, struct loaded *loaded);
