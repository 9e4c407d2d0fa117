/* Applies the members of a JSON object to a draft, as far as the actor may. Private to this folder.
 */
#pragma once

#include "core/model/draft.h"
#include "store/datastore/entity.h"

/* A failure leaves `draft` half changed. */
bool assign_members(const struct entity *entity, const struct json *object, struct draft *draft);
