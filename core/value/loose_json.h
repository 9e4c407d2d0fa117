/* JSON as the examples of 4D's reference write it: a member's name may go without quotes, and a
 * comma may follow an object's last member. */
#pragma once

#include "core/value/json.h"

/* As json_parse. The offsets in the tree are those of `text` only if that is strict. */
struct json *json_parse_loosely(struct task *task, struct bytes text);
