/* Applies the members of a JSON object to an entity, as far as the caller may. */
#pragma once

#include "fcgi/rest/request.h"

/* `stored` is NULL for a new entity. `task` holds the draft. */
bool assign_members(struct request *request, struct task *task, const struct json *object,
                    const struct row *stored, struct draft *draft);
