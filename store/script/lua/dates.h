/* The `date` library. Its values are ISO strings in UTC: days, or instants. */
#pragma once

#include "store/script/lua/vm.h"

extern const luaL_Reg date_functions[];
