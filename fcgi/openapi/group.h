/* OpenAPI has one operation for each path and verb, so routes that differ only in their options
 * are described together, as a group. */
#pragma once

#include "fcgi/openapi/document.h"
#include "fcgi/openapi/operations.h"

struct member {
    const struct operation *operation;
    const struct route *route;
};

/* The first member gives a group its name and its body. */
struct group {
    enum place place;
    enum verb verb;
    const struct member *members;
    size_t count;
};

/* Writes the operation as a member of its path, after a comma. */
void group_write(const struct document *document, const struct group *group);
