/* Deleting entities, in a write transaction, with all that cascades from them.
 *
 * An entity goes with its whole cascade or not at all. That takes the permission to drop in each
 * dataclass that loses an entity, and no other login's lock on any of them. Deletion control and
 * cascades see hidden entities too. */
#pragma once

#include "store/datastore/outcome.h"
#include "store/datastore/selection.h"

enum outcome entity_drop(struct entity *entity);

/* Deletes the members that can go, and returns those that cannot: entity_drop tells why. */
const struct selection *selection_drop(const struct selection *selection);
