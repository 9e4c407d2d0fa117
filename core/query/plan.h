/* Turns a parsed filter into joins, so that each part tests a single dataclass or array element.
 *
 * Conditions on the same to-many path, or the same lettered element, speak of the same related
 * entity or element. They therefore end up under one JOIN or EACH. A NOT is a scope of its own. */
#pragma once

#include "core/query/condition.h"

/* `filter` is left as it is. */
struct condition *plan_build(struct task *task, const struct condition *filter);
