/* What code may change of the session: its privileges and its storage. Call these in a frame. A
 * change holds at once for the actor, and is stored only if the transaction succeeds. */
#pragma once

#include "store/datastore/datum.h"

enum { MAX_STORAGE_KEYS = 256, MAX_GRANTS_SIZE = 16384 };

/* Replaces the privileges, and has the login renewed. `given` is a name, names with commas between
 * them, a list, or {privileges, roles, userName}. Names that are not declared are ignored. With
 * neither a privilege nor a userName, the actor becomes a guest. */
bool session_set_privileges(struct datastore *datastore, const struct json *given);

/* An object of JSON values and selections, in the datastore's task. */
bool session_storage(struct datastore *datastore, struct datum *storage);

/* The form in which such an object is stored. Equal ones have equal forms. */
bool session_encode_storage(struct datastore *datastore, const struct datum *storage,
                            struct bytes *encoded);
bool session_set_storage(struct datastore *datastore, struct bytes encoded);
