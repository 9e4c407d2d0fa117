/* $querypath and $queryplan. Each writes its member and a comma after it. */
#pragma once

#include "core/query/trace.h"

void explain_path(struct buf *out, const struct trace *root, const struct access *access);
void explain_plan(struct buf *out, const struct condition *plan, const struct access *access);
