/* The functions of Lua's table library whose loops have no bound there. */
#pragma once

#include "store/script/lua/vm.h"

extern const luaL_Reg table_functions[];
