/* The "__STATUS" by which the protocol tells why a save or a lock was refused. */
#pragma once

#include "store/datastore/entity.h"
#include "store/datastore/outcome.h"

/* Writes "__STATUS":{... and leaves that object open. */
void refusal_open_status(struct buf *out, enum outcome outcome, const struct entity *entity);
