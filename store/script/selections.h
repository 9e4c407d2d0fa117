/* What code can do with a selection. */
#pragma once

#include "store/script/handles.h"

void selections_define(lua_State *lua);

/* Pushes those of `source` that meet the filter in argument 2, whose parameters follow it. */
int selections_query(lua_State *lua, const struct selection *source);
