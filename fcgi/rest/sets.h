/* Entity sets, as requests meet them: whose they are, and how long they live. */
#pragma once

#include "fcgi/rest/request.h"
#include "store/query/selection.h"

/* A user's set is theirs and the administrators'; a guest's is for whoever has its id. */
bool set_is_usable(const struct request *request, const struct lease *lease);

/* The set with this id, which is then renewed. NULL without an error if the caller has none. */
const struct entity_set *set_find(struct request *request, struct bytes id);

/* The set that the URL names. Fails with ERR_NO_SET or ERR_SET_OF_OTHER_DATACLASS. */
const struct entity_set *set_of_url(struct request *request);

/* Has the dispatcher store the selection as the caller's, before the answer is sent. A HEAD
 * stores nothing. */
bool set_store_later(struct request *request, const struct selection *selection,
                     const struct uuid *id, uint32_t timeout);
