/* The schemas of what a function takes and answers, as far as it declares them. A dataclass that
 * the caller may not know of is never named. */
#pragma once

#include "fcgi/openapi/document.h"

/* How many arguments a call cannot do without. */
size_t signature_least_arguments(const struct function *function);

/* The schema of the array of arguments. */
void signature_write_arguments(const struct document *document, const struct function *function);

/* The members of "content" in a successful answer. */
void signature_write_answer(const struct document *document, const struct function *function);
