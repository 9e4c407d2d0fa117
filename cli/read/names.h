/* Matches the names in files to attributes, as loosely as is safe. */
#pragma once

#include "core/model/model.h"

/* Without case, accents, blanks and punctuation: "First Name" and "first_name" are the same. */
struct bytes names_loose(struct task *task, struct bytes name);

/* The attribute of just this name, or else the only one that is loosely the same. */
const struct attribute *names_find(struct task *task, const struct dataclass *dataclass,
                                   struct bytes name);
