/* The globals and libraries, which code can read and not change. Only for the files behind vm.h. */
#pragma once

#include "store/script/lua/vm.h"

void globals_set_up(lua_State *lua);

/* Makes them the _ENV of the chunk on top of the stack. */
void globals_bind(lua_State *lua);
