#include "store/script/lua/errors.h"

#include "store/script/lua/bounds.h"

/* Their addresses are keys in the registry. */
static const char traceback_key, cause_key;

#define ERROR_TYPE "error"

int vm_raise(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    if (!task_failed(vm->task))
        task_report(vm->task, ERR_SYSTEM, "A call from the code failed without a cause");
    bounds_check_failure(vm);
    if (vm->is_stopped)
        return bounds_raise_stop(lua);

    struct error error = *vm->task->error;
    task_forget_error(vm->task);
    luaL_checkstack(lua, 3, NULL);
    lua_createtable(lua, 0, 3);
    lua_pushinteger(lua, error_shown_code(&error.items[0]));
    lua_setfield(lua, -2, "errCode");
    lua_pushstring(lua, error.items[0].message);
    lua_setfield(lua, -2, "message");
    luaL_setmetatable(lua, ERROR_TYPE);

    /* Kept beside the table, which code may then return as JSON. */
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &cause_key);
    *(struct error *)lua_touserdata(lua, -1) = error;
    lua_pushvalue(lua, -2);
    lua_setiuservalue(lua, -2, 1);
    lua_pop(lua, 1);
    return lua_error(lua);
}

const struct error *vm_error_at(lua_State *lua, int index)
{
    index = lua_absindex(lua, index);
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &cause_key);
    const struct error *error = lua_touserdata(lua, -1);
    bool is_latest = lua_getiuservalue(lua, -1, 1) == LUA_TTABLE && lua_rawequal(lua, -1, index);
    lua_pop(lua, 2);
    return is_latest ? error : NULL;
}

/* Runs no metamethod, since it serves the message handler too. */
static const char *push_message(lua_State *lua, int index)
{
    if (lua_istable(lua, index)) {
        lua_pushliteral(lua, "message");
        lua_rawget(lua, index);
    } else {
        lua_pushvalue(lua, index);
    }
    return lua_isstring(lua, -1) ? lua_tostring(lua, -1)
                                 : lua_pushliteral(lua, "An error without a message");
}

static int error_to_string(lua_State *lua)
{
    push_message(lua, 1);
    return 1;
}

static int error_concat(lua_State *lua)
{
    luaL_tolstring(lua, 1, NULL);
    luaL_tolstring(lua, 2, NULL);
    lua_concat(lua, 2);
    return 1;
}

/* The message handler. An error passes it at each vm_call on its way out, and the first counts. */
static int note_traceback(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    lua_Debug raiser;
    if (!vm->has_traceback && lua_getstack(lua, 1, &raiser) && lua_getinfo(lua, "f", &raiser)) {
        lua_CFunction function = lua_tocfunction(lua, -1);
        vm->is_deliberate = function == vm->error_function || function == vm->assert_function;
        luaL_traceback(
            lua, lua, vm->is_stopped ? vm->task->error->items[0].message : push_message(lua, 1), 1);
        lua_rawsetp(lua, LUA_REGISTRYINDEX, &traceback_key);
        vm->has_traceback = true;
    }
    lua_settop(lua, 1);
    return 1;
}

struct bytes vm_push_traceback(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    if (vm->has_traceback)
        lua_rawgetp(lua, LUA_REGISTRYINDEX, &traceback_key);
    else
        lua_pushnil(lua);
    return vm_bytes_at(lua, -1);
}

int vm_call(lua_State *lua, int arguments, int results)
{
    int handler = lua_gettop(lua) - arguments;
    lua_pushcfunction(lua, note_traceback);
    lua_insert(lua, handler);
    int status = lua_pcall(lua, arguments, results, handler);
    lua_remove(lua, handler);
    return bounds_check_status(vm_of(lua), status);
}

int errors_pcall(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    luaL_checkany(lua, 1);
    int status = bounds_check_status(vm, lua_pcall(lua, lua_gettop(lua) - 1, LUA_MULTRET, 0));
    if (vm->is_stopped)
        return bounds_raise_stop(lua);
    vm->has_traceback = false;
    luaL_checkstack(lua, 1, NULL);
    lua_pushboolean(lua, status == LUA_OK);
    lua_insert(lua, 1);
    return lua_gettop(lua);
}

static int report_message(lua_State *lua)
{
    task_report(vm_of(lua)->task, ERR_CODE, "%s", push_message(lua, 2));
    return 0;
}

bool vm_run(struct vm *vm, lua_CFunction body, lua_CFunction explain, void *context)
{
    lua_State *lua = vm->lua;
    if (vm->is_stopped || task_failed(vm->task))
        return !task_failed(vm->task) && fail(vm->task, ERR_SYSTEM, "The code has been stopped");
    if (!lua_checkstack(lua, 8))
        return fail(vm->task, ERR_MEMORY, "Out of memory");

    int top = lua_gettop(lua);
    vm->has_traceback = false;
    lua_pushcfunction(lua, body);
    lua_pushlightuserdata(lua, context);
    int status = vm_call(lua, 1, 0);
    if (status != LUA_OK && !vm->is_stopped) {
        lua_pushcfunction(lua, explain ? explain : report_message);
        lua_pushlightuserdata(lua, context);
        lua_pushvalue(lua, -3);
        bounds_check_status(vm, lua_pcall(lua, 2, 0, 0));
        if (!task_failed(vm->task))
            task_report(vm->task, ERR_CODE, "The code raised an error that cannot be read");
    }
    lua_settop(lua, top);
    return !task_failed(vm->task);
}

void errors_set_up(lua_State *lua)
{
    static const luaL_Reg methods[] = {
        {"__tostring", error_to_string}, {"__concat", error_concat}, {NULL, NULL}};
    lua_newuserdatauv(lua, sizeof(struct error), 1);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &cause_key);
    luaL_newmetatable(lua, ERROR_TYPE);
    luaL_setfuncs(lua, methods, 0);
    lua_pushboolean(lua, false);
    lua_setfield(lua, -2, "__metatable");
    lua_pop(lua, 1);
}
