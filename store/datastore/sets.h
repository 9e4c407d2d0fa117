/* Entity sets: selections that are stored under an id, for any worker to open.
 *
 * A user's set is theirs and the administrators'; a guest's is for whoever has its id. Somebody
 * else's set is as good as none. A set lives for its timeout, at most longest_timeout, after each
 * use. Ids are given as text, and one that is malformed names no set. */
#pragma once

#include "store/datastore/selection.h"

/* `dataclass` may be NULL, for any. Fails with ERR_NO_SET or ERR_SET_OF_OTHER_DATACLASS. See
 * READ_ENTITIES_AND_SETS. */
const struct selection *selection_of_set(struct datastore *datastore,
                                         const struct dataclass *dataclass, struct bytes id);

/* Has datastore_close store the selection as the actor's, unless a set has that id by then. */
bool selection_store(const struct selection *selection, const struct uuid *id, uint64_t timeout);

/* Whether nobody has a set of this id, so that one that has expired may be stored again. False also
 * on failure. */
bool datastore_set_id_is_free(struct datastore *datastore, const struct uuid *id);

/* Outside any transaction: ends the actor's sets among the JSON string `ids` and its siblings. */
bool datastore_release_sets(struct datastore *datastore, const struct json *ids);
