/* string.find, match, gmatch and gsub, on a matcher that watches the time. */
#pragma once

#include "store/script/lua/vm.h"

extern const luaL_Reg search_functions[];
