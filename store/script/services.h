/* The small libraries that need the datastore or its values: json, password, log and message. */
#pragma once

#include "store/script/handles.h"

void services_define(lua_State *lua);
