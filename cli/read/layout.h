/* Finds the delimiter and the header of a table. */
#pragma once

#include "cli/read/input.h"

/* Fills in `input->table`. The header is the row that names the most attributes; without a
 * dataclass, the first that is about as full as those below. Lines above it are reported. */
bool layout_find(struct task *task, struct input *input);
