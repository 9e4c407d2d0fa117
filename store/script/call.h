/* Running the application's own routines, and the types that its functions declare. */
#pragma once

#include "store/script/handles.h"

/* Pushes the Lua function, for which its file may have to load. */
void call_push_routine(lua_State *lua, const struct routine *routine);

/* Checks the values from `first` to the top against the declared arguments, and brings them into
 * the declared form. Fails with ERR_BAD_INPUT. */
bool call_check_arguments(lua_State *lua, const struct function *function, int first);

/* The same for the result at `index`. It raises an error. */
void call_check_result(lua_State *lua, const struct function *function, int index);

/* If the class has a function of this kind and name, pushes it as a method of the userdata `type`.
 * It runs in a frame of its own, as a client's call would. */
bool call_find_method(lua_State *lua, const struct code_class *owner, enum function_kind kind,
                      struct bytes name, const char *type);
