/* What code can do with an entity. */
#pragma once

#include "store/script/handles.h"

void entities_define(lua_State *lua);

/* Makes a table of code's ready for entity_assign: an entity that is given for a to-one becomes its
 * key. */
void entities_prepare_members(lua_State *lua, const struct dataclass *dataclass,
                              struct datum *object);
