/* A Lua state within bounds: of time, of memory, and of what outlasts a request.
 *
 * Almost any call of Lua can raise an error, which is a longjmp. So all of them are made under
 * vm_run, and a C function that Lua calls holds nothing that needs undoing when it makes one: its
 * temporaries are in vm_task.
 *
 * A limit, or a failure of the machine, *stops* the state: the error stays in the task, pcall
 * passes it on, and no further instruction runs.
 *
 * Behind this header are bounds.c, errors.c, globals.c, files.c and state.c. */
#pragma once

#include <lua5.4/lauxlib.h>
#include <lua5.4/lua.h>

#include "core/model/code.h"

struct vm {
    lua_State *lua;
    struct code_files files;
    struct task *task; /* for temporaries and errors; whoever calls vm_run sets it */
    void *host;        /* the bindings' own; NULL while declarations are read */

    int64_t deadline; /* on clock_steady_us() */
    bool is_stopped;
    bool is_loading;    /* the body of a file is running */
    bool is_deliberate; /* the error under way comes from `error` or `assert` */

    /* Private. */
    enum { CLOCK_OF_READ, CLOCK_OF_WRITE, CLOCK_OF_REQUEST } clock;
    size_t used, most;
    enum refusal { REFUSED_NEVER, REFUSED_BY_LIMIT, REFUSED_BY_MACHINE } refusal; /* the latest */
    size_t refused_size; /* 0 once an allocation has succeeded again */
    bool is_starved, has_traceback;
    lua_CFunction error_function, assert_function;
};

/* `furnish` defines the globals. The state keeps `files`, and outlives `task`. NULL on failure. */
struct vm *vm_new(struct task *task, struct code_files files, lua_CFunction furnish);
void vm_free(struct vm *vm);

/* Forgets all that the code has done. False if the state is better freed than used again. */
bool vm_reset(struct vm *vm);

/* Starts the code_seconds limit, or code_write_milliseconds, within the task's own deadline. */
void vm_start_clock(struct vm *vm, bool writes);

/* Calls `body` with `context` as a light userdata. If it raises an error, `explain` is called with
 * the same and the error's value, to report that to the task. NULL reports Lua's own message, as
 * ERR_CODE. */
bool vm_run(struct vm *vm, lua_CFunction body, lua_CFunction explain, void *context);

/* The rest is for functions that Lua calls. */

static inline struct vm *vm_of(lua_State *lua)
{
    return *(struct vm **)lua_getextraspace(lua);
}

/* The task for temporaries, emptied. So call it once, first, and use nothing in it after Lua code
 * has run, as it may for a metamethod. */
struct task *vm_task(lua_State *lua);

/* Raises the task's error, as a table with errCode and message. */
int vm_raise(lua_State *lua);

static inline void vm_check(lua_State *lua, bool succeeded)
{
    if (!succeeded || task_failed(vm_of(lua)->task)) {
        vm_raise(lua);
        __builtin_unreachable();
    }
}

/* What vm_raise has made the value at `index` from, or NULL. */
const struct error *vm_error_at(lua_State *lua, int index);

/* Raises an error if the time is up. No hook runs inside C, so a long loop must call this. */
void vm_check_time(lua_State *lua);

/* As lua_pcall, and keeps the traceback of an error. */
int vm_call(lua_State *lua, int arguments, int results);

/* Pushes the traceback of the error under way, with its message first. */
struct bytes vm_push_traceback(lua_State *lua);

/* Makes the value on top of the stack a global, and pops it. */
void vm_define(lua_State *lua, const char *name);

/* The same for a table, which code then cannot change. `call` makes it callable, and gets it as its
 * first argument; or is NULL. */
void vm_define_library(lua_State *lua, const char *name, lua_CFunction call);

/* Pushes what one of `files` returns. Its body runs once after each reset. */
void vm_push_file(lua_State *lua, const struct code_file *file);

/* Pushes any source as a function. */
void vm_push_chunk(lua_State *lua, const struct code_file *file);

static inline struct bytes vm_check_bytes(lua_State *lua, int argument)
{
    struct bytes text;
    text.ptr = luaL_checklstring(lua, argument, &text.len);
    return text;
}

/* Absent unless the value is a string. */
static inline struct bytes vm_bytes_at(lua_State *lua, int index)
{
    struct bytes text = NO_BYTES;
    if (lua_type(lua, index) == LUA_TSTRING)
        text.ptr = lua_tolstring(lua, index, &text.len);
    return text;
}

static inline void vm_push_bytes(lua_State *lua, struct bytes text)
{
    lua_pushlstring(lua, text.ptr ? text.ptr : "", text.len);
}
