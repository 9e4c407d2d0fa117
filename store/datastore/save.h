/* Storing entities, in a write transaction. */
#pragma once

#include "store/datastore/assign.h"
#include "store/datastore/outcome.h"

/* For a front that is about to assign and save: refuses at once if that is forbidden, or another
 * login has locked the entity, or `stamp` is not its own. Where an event may refuse first, the last
 * two wait for the save. */
bool entity_edit(struct entity *entity, const struct json *stamp);

/* Around making or finding an entity, assigning it and saving it. If that ends in a refusal, what
 * its constructor, setters and `touched` handlers have written is undone too. */
void save_attempt_begin(struct datastore *datastore);
void save_attempt_end(struct datastore *datastore);

/* Whether the save is going to make up the attribute's value. */
bool entity_will_generate(const struct entity *entity, const struct attribute *attribute);

/* Runs the events, checks the constraints and writes. The entity then reads as it is stored. A save
 * that changes nothing leaves the stamp as it is. */
enum outcome entity_save(struct entity *entity);

/* Two trials, for a transaction that will be cancelled. The first runs validateSave, and the second
 * the refresh event. Then they write, to check the constraints, unless events might have met those.
 */
enum outcome entity_validate(struct entity *entity);
enum outcome entity_refresh(struct entity *entity);
