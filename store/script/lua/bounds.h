/* The limits of time and memory, and how they stop a state. Only for the files behind vm.h. */
#pragma once

#include "store/script/lua/vm.h"

/* A state whose memory is counted and whose time is watched, or NULL. */
lua_State *bounds_new_state(struct vm *vm);

/* False if the state has stopped, or holds too much memory to be kept. */
bool bounds_reset(struct vm *vm);

/* Stops the state if `status`, from a protected call, is the doing of a limit. Returns it. */
int bounds_check_status(struct vm *vm, int status);

/* Stops the state if the task's error is not one that code may catch. */
void bounds_check_failure(struct vm *vm);

/* Unwinds a state that has stopped. */
int bounds_raise_stop(lua_State *lua);
