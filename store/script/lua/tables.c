/* A range or a __len can name 2^63 items that take no memory, and reading one can lead through
 * 2,000 tables by __index without a call. So each loop here watches the time. */
#include "store/script/lua/tables.h"

#include "store/script/lua/base.h"

static void check_time_at(lua_State *lua, lua_Unsigned turn)
{
    if (turn % 64 == 63)
        vm_check_time(lua);
}

/* Wraps around, as Lua's integers do. */
static lua_Integer plus(lua_Integer index, lua_Unsigned offset)
{
    return (lua_Integer)((lua_Unsigned)index + offset);
}

static lua_Unsigned distance(lua_Integer first, lua_Integer last)
{
    return (lua_Unsigned)last - (lua_Unsigned)first;
}

/* A userdata, such as a selection, may act as one. */
static void check_list(lua_State *lua, int argument)
{
    if (lua_type(lua, argument) != LUA_TUSERDATA)
        luaL_checktype(lua, argument, LUA_TTABLE);
}

static lua_Integer check_length(lua_State *lua)
{
    check_list(lua, 1);
    return luaL_len(lua, 1);
}

/* From the first argument to the list at `target`, which may be the same. */
static void copy_items(lua_State *lua, lua_Integer first, lua_Integer last, int target,
                       lua_Integer to)
{
    if (first > last)
        return;
    bool backwards = to > first && to <= last && lua_compare(lua, 1, target, LUA_OPEQ);
    for (lua_Unsigned turn = 0, span = distance(first, last); turn <= span; turn++) {
        lua_Unsigned offset = backwards ? span - turn : turn;
        lua_geti(lua, 1, plus(first, offset));
        lua_seti(lua, target, plus(to, offset));
        check_time_at(lua, turn);
    }
}

static int table_insert(lua_State *lua)
{
    lua_Integer length = check_length(lua), end = plus(length, 1), position = end;
    if (lua_gettop(lua) == 3) {
        position = luaL_checkinteger(lua, 2);
        luaL_argcheck(lua, position >= 1 && position <= end, 2, "position out of bounds");
        copy_items(lua, position, length, 1, plus(position, 1));
    } else if (lua_gettop(lua) != 2) {
        return luaL_error(lua, "wrong number of arguments to 'insert'");
    }
    lua_seti(lua, 1, position);
    return 0;
}

static int table_remove(lua_State *lua)
{
    lua_Integer length = check_length(lua), position = luaL_optinteger(lua, 2, length);
    luaL_argcheck(lua, position == length || (position >= 1 && position - 1 <= length), 2,
                  "position out of bounds");
    lua_geti(lua, 1, position);
    if (position < length)
        copy_items(lua, position + 1, length, 1, position);
    lua_pushnil(lua);
    lua_seti(lua, 1, MAX(position, length));
    return 1;
}

static int table_move(lua_State *lua)
{
    lua_Integer first = luaL_checkinteger(lua, 2), last = luaL_checkinteger(lua, 3);
    lua_Integer to = luaL_checkinteger(lua, 4);
    int target = lua_isnoneornil(lua, 5) ? 1 : 5;
    check_list(lua, 1);
    check_list(lua, target);
    if (first <= last) {
        lua_Unsigned span = distance(first, last);
        luaL_argcheck(lua, span < LUA_MAXINTEGER, 3, "too many elements to move");
        luaL_argcheck(lua, span <= distance(to, LUA_MAXINTEGER), 4, "destination wrap around");
    }
    copy_items(lua, first, last, target, to);
    lua_pushvalue(lua, target);
    return 1;
}

static void add_item(lua_State *lua, luaL_Buffer *out, lua_Integer index)
{
    int type = lua_geti(lua, 1, index);
    if (type == LUA_TNUMBER) {
        base_push_text(lua, -1);
        lua_remove(lua, -2);
    } else if (type != LUA_TSTRING) {
        luaL_error(lua, "invalid value (%s) at index %I in table for 'concat'",
                   lua_typename(lua, type), index);
    }
    luaL_addvalue(out);
}

static int table_concat(lua_State *lua)
{
    lua_Integer length = check_length(lua);
    struct bytes separator = lua_isnoneornil(lua, 2) ? BYTES("") : vm_check_bytes(lua, 2);
    lua_Integer first = luaL_optinteger(lua, 3, 1), last = luaL_optinteger(lua, 4, length);
    luaL_Buffer out;
    luaL_buffinit(lua, &out);
    for (lua_Unsigned turn = 0; first <= last && turn <= distance(first, last); turn++) {
        if (turn)
            luaL_addlstring(&out, separator.ptr, separator.len);
        add_item(lua, &out, plus(first, turn));
        check_time_at(lua, turn);
    }
    luaL_pushresult(&out);
    return 1;
}

static int table_unpack(lua_State *lua)
{
    lua_Integer first = luaL_optinteger(lua, 2, 1);
    lua_Integer last = lua_isnoneornil(lua, 3) ? luaL_len(lua, 1) : luaL_checkinteger(lua, 3);
    if (first > last)
        return 0;
    lua_Unsigned span = distance(first, last);
    if (span >= LUAI_MAXSTACK || !lua_checkstack(lua, (int)span + 1))
        return luaL_error(lua, "too many results to unpack");
    for (lua_Unsigned turn = 0; turn <= span; turn++) {
        lua_geti(lua, 1, plus(first, turn));
        check_time_at(lua, turn);
    }
    return (int)span + 1;
}

const luaL_Reg table_functions[] = {{"concat", table_concat}, {"insert", table_insert},
                                    {"move", table_move},     {"remove", table_remove},
                                    {"unpack", table_unpack}, {NULL, NULL}};
