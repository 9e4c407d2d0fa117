/* Lua's basic functions, but for those that vm.h brings. */
#pragma once

#include "store/script/lua/vm.h"

void base_define(lua_State *lua);

/* Pushes what `tostring` gives for the value at `index`. */
struct bytes base_push_text(lua_State *lua, int index);
