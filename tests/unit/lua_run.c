#include "tests/unit/lua_run.h"

#include <lua5.4/lualib.h>

#include "store/script/lua/base.h"
#include "store/script/lua/libraries.h"

#define PATH "test.lua"

struct run {
    struct task *task;
    struct chunk chunk;
    struct bytes result;
};

static void free_vm(void *vm)
{
    vm_free(vm);
}

struct vm *new_vm(struct task *task, struct code_files files)
{
    struct task *scratch = task_scratch(task);
    struct vm *vm = scratch ? vm_new(scratch, files, libraries_define) : NULL;
    return vm && task_defer(task, free_vm, vm) ? vm : NULL;
}

static void close_state(void *lua)
{
    lua_close(lua);
}

lua_State *new_plain_state(struct task *task)
{
    lua_State *lua = luaL_newstate();
    if (!lua || !task_defer(task, close_state, lua))
        return NULL;
    luaL_openlibs(lua);
    return lua;
}

static int call_chunk(lua_State *lua, struct run *run)
{
    for (size_t i = 0; i < run->chunk.argument_count; i++)
        vm_push_bytes(lua, run->chunk.arguments[i]);
    lua_call(lua, (int)run->chunk.argument_count, 1);
    struct bytes text = base_push_text(lua, -1);
    run->result = (struct bytes){task_copy(run->task, text), text.len};
    return 0;
}

static int run_ours(lua_State *lua)
{
    struct run *run = lua_touserdata(lua, 1);
    vm_push_chunk(lua, &(struct code_file){PATH, bytes_of(run->chunk.source)});
    return call_chunk(lua, run);
}

struct bytes run_in_vm(struct task *task, struct vm *vm, struct chunk chunk)
{
    struct run run = {task, chunk, NO_BYTES};
    vm->task = task_scratch(task);
    if (!vm->task)
        return NO_BYTES;
    vm_start_clock(vm, true);
    return vm_run(vm, run_ours, NULL, &run) ? run.result : NO_BYTES;
}

static int run_plain(lua_State *lua)
{
    struct run *run = lua_touserdata(lua, 1);
    const char *source = run->chunk.source;
    if (luaL_loadbuffer(lua, source, strlen(source), "@" PATH) != LUA_OK)
        return lua_error(lua);
    return call_chunk(lua, run);
}

struct bytes run_in_plain_state(struct task *task, lua_State *lua, struct chunk chunk)
{
    struct run run = {task, chunk, NO_BYTES};
    lua_pushcfunction(lua, run_plain);
    lua_pushlightuserdata(lua, &run);
    if (lua_pcall(lua, 1, 0, 0) != LUA_OK)
        task_report(task, ERR_CODE, "%s", lua_tostring(lua, -1));
    lua_settop(lua, 0);
    return run.result;
}
