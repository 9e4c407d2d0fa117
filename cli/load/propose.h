/* Proposes a model for data files: a dataclass for each, in their order and named after them.
 *
 * The key is a field such as "id" or "code" that tells all records apart, or else a new counter. A
 * field such as "company_id" becomes a relation if there is a file for companies. */
#pragma once

#include "cli/read/input.h"

/* Also tells each input which attribute each of its fields became. */
struct model *propose_model(struct task *task, struct input **inputs, size_t count);
