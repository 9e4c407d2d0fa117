#include "store/script/lua/base.h"

#include <math.h>

#include "core/value/number.h"

struct bytes base_push_text(lua_State *lua, int index)
{
    if (lua_type(lua, index) == LUA_TNUMBER && !lua_isinteger(lua, index) &&
        isfinite(lua_tonumber(lua, index))) {
        char text[NUMBER_TEXT_SIZE];
        lua_pushlstring(lua, text, number_format(lua_tonumber(lua, index), text));
    } else {
        luaL_tolstring(lua, lua_absindex(lua, index), NULL);
    }
    return vm_bytes_at(lua, -1);
}

static int to_string(lua_State *lua)
{
    luaL_checkany(lua, 1);
    base_push_text(lua, 1);
    return 1;
}

/* The metatables of other types outlast a request. */
static int get_metatable(lua_State *lua)
{
    luaL_checkany(lua, 1);
    if (!lua_istable(lua, 1) || !lua_getmetatable(lua, 1))
        lua_pushnil(lua);
    else
        luaL_getmetafield(lua, 1, "__metatable");
    return 1;
}

static int type_of_field(lua_State *lua, int table, const char *name)
{
    lua_pushstring(lua, name);
    int type = lua_rawget(lua, table);
    lua_pop(lua, 1);
    return type;
}

/* No hook runs in a finalizer, in the clearing of weak tables, or along a chain of __call. */
static void check_metatable(lua_State *lua, int index)
{
    int call = type_of_field(lua, index, "__call");
    luaL_argcheck(lua, type_of_field(lua, index, "__gc") == LUA_TNIL, index, "__gc is not allowed");
    luaL_argcheck(lua, type_of_field(lua, index, "__mode") == LUA_TNIL, index,
                  "__mode is not allowed");
    luaL_argcheck(lua, call == LUA_TNIL || call == LUA_TFUNCTION, index,
                  "__call must be a function");
}

static int set_metatable(lua_State *lua)
{
    luaL_checktype(lua, 1, LUA_TTABLE);
    luaL_argexpected(lua, lua_isnil(lua, 2) || lua_istable(lua, 2), 2, "nil or table");
    if (luaL_getmetafield(lua, 1, "__metatable") != LUA_TNIL)
        return luaL_error(lua, "cannot change a protected metatable");
    if (lua_istable(lua, 2))
        check_metatable(lua, 2);
    lua_settop(lua, 2);
    lua_setmetatable(lua, 1);
    return 1;
}

void base_define(lua_State *lua)
{
    static const char *const kept[] = {"ipairs",   "next",     "pairs",  "select", "type",
                                       "tonumber", "rawequal", "rawget", "rawset", "rawlen"};
    static const luaL_Reg replaced[] = {
        {"tostring", to_string}, {"getmetatable", get_metatable}, {"setmetatable", set_metatable}};
    for (size_t i = 0; i < COUNT(kept); i++) {
        lua_getglobal(lua, kept[i]);
        vm_define(lua, kept[i]);
    }
    for (size_t i = 0; i < COUNT(replaced); i++) {
        lua_pushcfunction(lua, replaced[i].func);
        vm_define(lua, replaced[i].name);
    }
}
