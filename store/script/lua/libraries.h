/* The libraries that need no database: Lua's own, as far as they can be bounded, and ours. */
#pragma once

#include "store/script/lua/vm.h"

/* Defines them all. It has the form that vm_new takes. */
int libraries_define(lua_State *lua);
