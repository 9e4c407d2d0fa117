/* Each call of a function checks the time. So one of Lua's own can stay as it is if its work is in
 * proportion to the memory that it reads or fills. The others are guarded here, or replaced. */
#include "store/script/lua/libraries.h"

#include <lua5.4/lualib.h>

#include "core/value/uuid.h"
#include "store/script/lua/base.h"
#include "store/script/lua/dates.h"
#include "store/script/lua/search.h"
#include "store/script/lua/tables.h"
#include "store/script/lua/texts.h"

/* Puts `guard` in the place of a function of the table on top. It must end in call_guarded. */
static void set_guard(lua_State *lua, const char *name, lua_CFunction guard)
{
    lua_getfield(lua, -1, name);
    lua_pushcclosure(lua, guard, 1);
    lua_setfield(lua, -2, name);
}

/* In the guard's own frame, so that errors have the right name and line. */
static int call_guarded(lua_State *lua)
{
    return lua_tocfunction(lua, lua_upvalueindex(1))(lua);
}

/* One long string can be passed a million times, to be compared or read as a number each time. */
static int guard_arguments(lua_State *lua)
{
    size_t size = 0;
    for (int i = lua_gettop(lua); i > 0; i--)
        size += vm_bytes_at(lua, i).len;
    if (size > vm_of(lua)->task->limits->code_memory)
        return luaL_error(lua, "the arguments together are longer than the code_memory limit");
    return call_guarded(lua);
}

/* Lua would copy nothing any number of times. */
static int guard_rep(lua_State *lua)
{
    if (!vm_check_bytes(lua, 1).len && luaL_checkinteger(lua, 2) > 1 &&
        (lua_isnoneornil(lua, 3) || !vm_check_bytes(lua, 3).len)) {
        lua_pushliteral(lua, "");
        return 1;
    }
    return call_guarded(lua);
}

static int is_less(lua_State *lua)
{
    lua_pushboolean(lua, lua_compare(lua, 1, 2, LUA_OPLT));
    return 1;
}

/* Makes each comparison a call. */
static int guard_sort(lua_State *lua)
{
    if (lua_gettop(lua) > 0 && lua_isnoneornil(lua, 2)) {
        lua_settop(lua, 1);
        lua_pushcfunction(lua, is_less);
    }
    return call_guarded(lua);
}

static void remove_function(lua_State *lua, const char *name)
{
    lua_pushnil(lua);
    lua_setfield(lua, -2, name);
}

/* The table is also where strings find their methods. */
static void define_string(lua_State *lua)
{
    luaL_requiref(lua, LUA_STRLIBNAME, luaopen_string, false);
    remove_function(lua, "dump");
    luaL_setfuncs(lua, search_functions, 0);
    set_guard(lua, "rep", guard_rep);
    set_guard(lua, "char", guard_arguments);
    set_guard(lua, "format", guard_arguments);
    set_guard(lua, "pack", guard_arguments);
    vm_define_library(lua, LUA_STRLIBNAME, NULL);
}

static void define_table(lua_State *lua)
{
    luaL_requiref(lua, LUA_TABLIBNAME, luaopen_table, false);
    luaL_setfuncs(lua, table_functions, 0);
    set_guard(lua, "sort", guard_sort);
    vm_define_library(lua, LUA_TABLIBNAME, NULL);
}

static void define_math(lua_State *lua)
{
    luaL_requiref(lua, LUA_MATHLIBNAME, luaopen_math, false);
    remove_function(lua, "randomseed");
    set_guard(lua, "max", guard_arguments);
    set_guard(lua, "min", guard_arguments);
    vm_define_library(lua, LUA_MATHLIBNAME, NULL);
}

static void define_utf8(lua_State *lua)
{
    luaL_requiref(lua, LUA_UTF8LIBNAME, luaopen_utf8, false);
    set_guard(lua, "char", guard_arguments);
    vm_define_library(lua, LUA_UTF8LIBNAME, NULL);
}

static void define_own(lua_State *lua, const char *name, const luaL_Reg *functions)
{
    lua_newtable(lua);
    luaL_setfuncs(lua, functions, 0);
    vm_define_library(lua, name, NULL);
}

static int make_uuid(lua_State *lua)
{
    struct uuid id = uuid_random();
    struct uuid_text hex = uuid_format(&id);
    lua_pushstring(lua, hex.text);
    return 1;
}

int libraries_define(lua_State *lua)
{
    base_define(lua);
    define_string(lua);
    define_table(lua);
    define_math(lua);
    define_utf8(lua);
    define_own(lua, "date", date_functions);
    define_own(lua, "text", text_functions);
    lua_pushcfunction(lua, make_uuid);
    vm_define(lua, "uuid");
    return 0;
}
