/* What the scan column of an object attribute holds: 64 bits, of which each term of the object
 * (term.h) sets a few. An object cannot have a term whose bits its signature lacks. The more terms
 * it has, the less that says. */
#pragma once

#include "store/data/term.h"

uint64_t signature_of_term(struct bytes term);

/* The value that a column holds for a fragment: for an object, its signature as an integer. */
bool signature_or_value(struct task *task, const struct attribute *attribute, struct bytes fragment,
                        struct value *value);
