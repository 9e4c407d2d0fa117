/* The `text` library, which counts in characters where `string` counts in bytes. */
#pragma once

#include "store/script/lua/vm.h"

extern const luaL_Reg text_functions[];
