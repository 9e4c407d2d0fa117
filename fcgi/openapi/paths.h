/* The paths of an OpenAPI description. */
#pragma once

#include "fcgi/openapi/document.h"

/* The members of "paths". */
void paths_write(struct document *document);

/* The members of "parameters" in "components", to which the paths refer. */
void paths_write_options(const struct document *document);
