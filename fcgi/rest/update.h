/* Saving one entity from its JSON form, inside a write transaction. */
#pragma once

#include "fcgi/rest/request.h"

/* Saves `input` and writes the result. Returns false if it failed: softly, with the error in the
 * answer and the status set, or hard, with the error left in the task. */
bool update_one(struct request *request, const struct json *input);
