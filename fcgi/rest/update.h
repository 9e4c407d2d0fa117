/* $method=update and $method=validate: entities in, and each one's result out. */
#pragma once

#include "fcgi/rest/request.h"

/* Saves one entity and writes the result, which may be a refusal. Then, and after a dry run, it
 * cancels the transaction. `request->has_saved` tells which. */
bool update_one(struct request *request, const struct json *input);
