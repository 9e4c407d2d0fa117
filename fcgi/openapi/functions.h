/* The paths of an application's functions. */
#pragma once

#include "fcgi/openapi/document.h"

/* Adds to "paths" those of one file's functions that the caller may use. `owner` may be NULL. If it
 * is of a dataclass, that must be the one in hand. */
void functions_write(struct document *document, const struct code_class *owner);
