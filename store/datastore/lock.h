/* Locks. While one login holds an entity's lock, no other can save, drop or lock it. */
#pragma once

#include "store/datastore/entity.h"
#include "store/datastore/outcome.h"

/* These take the permission to update, and a write transaction that has changed nothing yet. They
 * commit at once, however that transaction ends. An actor gets a login with its first lock. */
enum outcome entity_lock(struct entity *entity);
enum outcome entity_unlock(struct entity *entity);
