/* Saving one entity from its JSON form, inside a write transaction. */
#pragma once

#include "fcgi/rest/request.h"

/* Saves `input` and writes the result. Returns whether to commit, which is not so after a dry run,
 * a soft failure, whose error is in the answer, or a hard one, whose error is left in the task. */
bool update_one(struct request *request, const struct json *input);
