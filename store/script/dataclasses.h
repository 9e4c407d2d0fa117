/* The globals `ds` and `singletons`, and what code can do with a dataclass. */
#pragma once

#include "store/script/handles.h"

void dataclasses_define(lua_State *lua);
