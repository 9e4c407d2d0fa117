/* Raising, catching and explaining errors. Only for the files behind vm.h. */
#pragma once

#include "store/script/lua/vm.h"

void errors_set_up(lua_State *lua);

/* The code's `pcall`, which cannot catch a limit. */
int errors_pcall(lua_State *lua);
