/* session.storage. It is a plain table, so that code can change it at any depth, and changes are
 * found by comparing: before the code next reaches the data, since row filters may ask for it, and
 * at the end of a frame. */
#pragma once

#include "store/script/handles.h"

void storage_push(lua_State *lua);

/* Pops a table, which becomes the storage. */
void storage_replace(lua_State *lua);

/* At the end of a frame that has not failed. */
void storage_settle(lua_State *lua);

/* The start of every binding that reaches the data. It empties the datastore's task. */
struct datastore *binding_begin(lua_State *lua);
