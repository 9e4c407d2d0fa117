/* Compiling the code's files, and running their bodies. Only for the files behind vm.h. */
#pragma once

#include "store/script/lua/vm.h"

void files_set_up(lua_State *lua);

/* Forgets what the bodies have returned. It allocates nothing, and so cannot raise an error. */
void files_forget(lua_State *lua);

/* The code's `require`. */
int files_require(lua_State *lua);
