/* The global `session`. */
#pragma once

#include "store/script/handles.h"

void session_define(lua_State *lua);
