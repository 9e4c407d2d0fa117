/* Makes one comparison of a lower and an upper bound, so that an index gives just what is between.
 */
#pragma once

#include "core/query/condition.h"

/* Among the children of a planned AND, which it changes. Returns that, or its only child if one is
 * left. Takes NULL, and returns it on failure. */
struct condition *bounds_join(struct task *task, struct condition *all);
