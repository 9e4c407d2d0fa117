/* Entities and selections as plain values: what toObject, toCollection and json.encode give.
 *
 * `list` is as in $attributes. A to-one that it does not look into is {__KEY}. Such a to-many is
 * left out, and so are pictures and BLOBs. Everything lives in the datastore's task. */
#pragma once

#include "store/datastore/datum.h"

bool plain_entity(const struct entity *entity, struct bytes list, struct datum *plain);
bool plain_selection(const struct selection *selection, struct bytes list, struct datum *plain);

/* Writes any datum but a message as JSON. */
bool plain_encode(struct buf *out, const struct datum *datum);
