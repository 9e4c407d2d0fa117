#include "store/script/lua/globals.h"

/* Their addresses are keys in the registry. */
static const char globals_key, environment_key;

void vm_define(lua_State *lua, const char *name)
{
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &globals_key);
    lua_pushstring(lua, name);
    lua_rotate(lua, -3, -1);
    lua_rawset(lua, -3);
    lua_pop(lua, 1);
}

static int refuse_change(lua_State *lua)
{
    return luaL_error(lua, lua_tostring(lua, lua_upvalueindex(1)), luaL_tolstring(lua, 2, NULL));
}

/* Replaces the table on top with a userdata that reads as it does, and is safe from rawset. */
static void freeze(lua_State *lua, const char *complaint, lua_CFunction call)
{
    lua_newuserdatauv(lua, 0, 0);
    lua_createtable(lua, 0, 4);
    lua_rotate(lua, -3, -1);
    lua_setfield(lua, -2, "__index");
    lua_pushstring(lua, complaint);
    lua_pushcclosure(lua, refuse_change, 1);
    lua_setfield(lua, -2, "__newindex");
    lua_pushboolean(lua, false);
    lua_setfield(lua, -2, "__metatable");
    if (call) {
        lua_pushcfunction(lua, call);
        lua_setfield(lua, -2, "__call");
    }
    lua_setmetatable(lua, -2);
}

void vm_define_library(lua_State *lua, const char *name, lua_CFunction call)
{
    freeze(lua, "a library cannot be changed, so '%s' cannot be set", call);
    vm_define(lua, name);
}

static int refuse_unknown(lua_State *lua)
{
    return luaL_error(lua, "there is no global '%s'", luaL_tolstring(lua, 2, NULL));
}

void globals_set_up(lua_State *lua)
{
    lua_newtable(lua);
    lua_createtable(lua, 0, 1);
    lua_pushcfunction(lua, refuse_unknown);
    lua_setfield(lua, -2, "__index");
    lua_setmetatable(lua, -2);
    lua_pushvalue(lua, -1);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &globals_key);
    freeze(lua, "globals cannot be set; write 'local %s'", NULL);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &environment_key);
}

void globals_bind(lua_State *lua)
{
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &environment_key);
    lua_setupvalue(lua, -2, 1);
}
