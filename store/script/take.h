/* Values on their way out of Lua. What has no form as a datum raises an error that says why. */
#pragma once

#include "store/script/handles.h"

enum { MESSAGE_HEADERS = 1, MESSAGE_BODY }; /* user values of a message: JSON text, and bytes */

/* A copy in `task`. Tables are read raw, and their keys are sorted. */
struct datum take_datum(lua_State *lua, int index, struct task *task);

/* The same for what must be only JSON. `what` names it in the error. */
struct datum take_json(lua_State *lua, int index, struct task *task, const char *what);

/* Replaces a stored entity with its key. */
void datum_entity_to_key(lua_State *lua, struct task *task, struct datum *datum);

/* Code may change the table of an object attribute in place. So the entity at `index` remembers the
 * tables that it has given out, and entity_take_objects assigns those that have changed. The first
 * leaves more than its result on the stack. */
void entity_push_object(lua_State *lua, int index, const struct attribute *attribute);
void entity_take_objects(lua_State *lua, int index);

/* Of one attribute, or with NULL of all. */
void entity_forget_objects(lua_State *lua, int index, const struct attribute *attribute);
