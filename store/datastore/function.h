/* Calling an application's functions for a client. */
#pragma once

#include "store/datastore/datum.h"

struct call {
    const struct function *function;
    struct entity *entity;             /* of a FUNCTION_OF_ENTITY */
    const struct selection *selection; /* of a FUNCTION_OF_SELECTION */

    /* An array, or NULL. It may name entities and sets as the protocol does, at any depth. Those
     * are found, made and assigned with the actor's own rights, before any promotion. */
    const struct json *arguments;

    /* Its entities and selections are such as the actor may see. A hidden entity has become null,
     * unless the function has saved it, and a selection lacks its hidden members. */
    struct datum result;
};

/* In datastore_read the function can change nothing, so others belong in datastore_read_or_write.
 */
bool function_call(struct datastore *datastore, struct call *call);
