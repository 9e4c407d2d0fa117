/* Deleting entities, in a write transaction, with all that cascades from them.
 *
 * An entity goes with its whole cascade or not at all. That takes the permission to drop in each
 * dataclass that loses an entity, and no other login's lock on any of them. Deletion control and
 * cascades see hidden entities too. */
#pragma once

#include "store/datastore/outcome.h"
#include "store/datastore/selection.h"

/* The events of the entity come first, and then those of its cascade. */
enum outcome entity_drop(struct entity *entity);

enum { MAX_DROP_CAUSES = 1000 };

struct leftovers {
    const struct selection *selection; /* the members that could not go */
    const struct error **causes;       /* why, for the first MAX_DROP_CAUSES of them */
};

/* Deletes the members that can go. NULL is a failure. */
const struct leftovers *selection_drop(const struct selection *selection);
