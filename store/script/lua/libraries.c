#include "store/script/lua/libraries.h"

#include <lua5.4/lualib.h>

int libraries_define(lua_State *lua)
{
    static const char *const kept[] = {"ipairs", "next",     "pairs",    "select",
                                       "type",   "tonumber", "tostring", "setmetatable"};
    static const luaL_Reg libraries[] = {
        {"string", luaopen_string}, {"table", luaopen_table}, {"math", luaopen_math}};
    for (size_t i = 0; i < COUNT(kept); i++) {
        lua_getglobal(lua, kept[i]);
        vm_define(lua, kept[i]);
    }
    for (size_t i = 0; i < COUNT(libraries); i++) {
        luaL_requiref(lua, libraries[i].name, libraries[i].func, false);
        vm_define_library(lua, libraries[i].name, NULL);
    }
    return 0;
}
