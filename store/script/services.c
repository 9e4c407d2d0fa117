#include "store/script/services.h"

#include "core/value/encode.h"
#include "core/value/picture.h"
#include "core/value/text.h"
#include "store/datastore/hashing.h"
#include "store/script/lua/base.h"
#include "store/script/plain.h"
#include "store/script/push.h"
#include "store/script/storage.h"
#include "store/script/take.h"

/* Plain values may be encoded while a file loads. */
static struct task *begin(lua_State *lua)
{
    const struct vm *vm = vm_of(lua);
    return vm->host && !vm->is_loading ? binding_begin(lua)->task : vm_task(lua);
}

static struct bytes encode_at(lua_State *lua, int index, struct task *task)
{
    struct datum value = take_datum(lua, index, task);
    struct buf text = buf_make(task);
    vm_check(lua, plain_encode(&text, &value));
    return buf_bytes(&text);
}

static int encode(lua_State *lua)
{
    vm_push_bytes(lua, encode_at(lua, 1, begin(lua)));
    return 1;
}

static int decode(lua_State *lua)
{
    const struct json *json = json_parse(vm_task(lua), vm_check_bytes(lua, 1));
    vm_check(lua, json != NULL);
    push_json(lua, json);
    return 1;
}

static int array(lua_State *lua)
{
    if (lua_isnoneornil(lua, 1)) {
        push_array(lua, 0);
        return 1;
    }
    luaL_checktype(lua, 1, LUA_TTABLE);
    lua_settop(lua, 1);
    luaL_getmetatable(lua, ARRAY_TYPE);
    luaL_argcheck(lua, !lua_getmetatable(lua, 1) || lua_rawequal(lua, 2, 3), 1,
                  "the table has a metatable of its own");
    lua_settop(lua, 2);
    lua_setmetatable(lua, 1);
    return 1;
}

static int hash(lua_State *lua)
{
    struct bytes password = vm_check_bytes(lua, 1), made;
    vm_check(lua, hashing_make(binding_begin(lua), password, &made));
    vm_push_bytes(lua, made);
    return 1;
}

static int verify(lua_State *lua)
{
    struct bytes password = vm_check_bytes(lua, 1);
    struct bytes known = lua_isnoneornil(lua, 2) ? NO_BYTES : vm_check_bytes(lua, 2);
    lua_pushboolean(lua, hashing_verify(binding_begin(lua), password, known));
    vm_check(lua, true);
    return 1;
}

/* A file loads in every transaction, and first when there is no log yet, so its body logs nothing.
 */
static int write_log(lua_State *lua)
{
    const struct vm *vm = vm_of(lua);
    int count = lua_gettop(lua);
    luaL_Buffer line;
    if (!vm->host || vm->is_loading)
        return 0;
    luaL_buffinit(lua, &line);
    for (int i = 1; i <= count; i++) {
        luaL_addstring(&line, i > 1 ? " " : "");
        base_push_text(lua, i);
        luaL_addvalue(&line);
    }
    luaL_pushresult(&line);
    frame_log(host_of(lua)->datastore, vm_bytes_at(lua, -1));
    vm_check(lua, true);
    return 0;
}

/* The type of a body that is a string. Those of pictures are constants. */
static struct bytes type_of_content(lua_State *lua, struct task *task, struct bytes body)
{
    struct bytes type;
    vm_check(lua, picture_type(task, body, NO_BYTES, &type));
    if (type.len && picture_is_raster(type))
        return type;
    return text_is_valid(body) && !bytes_has(body, '\0') ? BYTES("text/plain; charset=UTF-8")
                                                         : BYTES("application/octet-stream");
}

static int push_part(lua_State *lua, const char *name)
{
    lua_pushstring(lua, name);
    return lua_rawget(lua, 1);
}

static void check_parts(lua_State *lua)
{
    luaL_checktype(lua, 1, LUA_TTABLE);
    for (lua_pushnil(lua); lua_next(lua, 1); lua_pop(lua, 1))
        if (!bytes_is_among(vm_bytes_at(lua, -2), "status headers body", ' '))
            luaL_error(lua, "a message has status, headers and body, and nothing else");
}

static void push_headers(lua_State *lua, struct task *task)
{
    struct datum headers = push_part(lua, "headers") == LUA_TNIL
                               ? datum_branch(JSON_OBJECT)
                               : take_json(lua, -1, task, "headers");
    struct buf text = buf_make(task);
    JSON_EACH (header, &headers.json)
        if (header->type != JSON_STRING && header->type != JSON_NUMBER)
            headers.json.type = JSON_NULL;
    if (headers.json.type != JSON_OBJECT)
        luaL_error(lua, "the headers of a message are a table of names with strings");
    encode_tree(&text, &headers.json);
    vm_check(lua, true);
    lua_pop(lua, 1);
    vm_push_bytes(lua, buf_bytes(&text));
}

static int new_message(lua_State *lua)
{
    enum { MESSAGE = 2 };
    struct task *task = begin(lua);
    check_parts(lua);
    lua_settop(lua, 1);
    struct message *message = lua_newuserdatauv(lua, sizeof *message, 2);
    *message = (struct message){.status = 200};
    if (push_part(lua, "status") != LUA_TNIL)
        message->status = lua_type(lua, -1) == LUA_TNUMBER ? lua_tointeger(lua, -1) : 0;

    int kind = push_part(lua, "body");
    if (kind == LUA_TSTRING) {
        message->type = type_of_content(lua, task, vm_bytes_at(lua, -1));
    } else if (kind != LUA_TNIL) {
        message->type = BYTES("application/json; charset=UTF-8");
        vm_push_bytes(lua, encode_at(lua, -1, task));
    }
    lua_setiuservalue(lua, MESSAGE, MESSAGE_BODY);
    push_headers(lua, task);
    lua_setiuservalue(lua, MESSAGE, MESSAGE_HEADERS);
    lua_settop(lua, MESSAGE);
    luaL_setmetatable(lua, MESSAGE_TYPE);
    return 1;
}

static int spell_long_number(lua_State *lua)
{
    lua_pushlstring(lua, lua_touserdata(lua, 1), lua_rawlen(lua, 1));
    return 1;
}

void services_define(lua_State *lua)
{
    static const luaL_Reg json[] = {
        {"encode", encode}, {"decode", decode}, {"array", array}, {NULL, NULL}};
    static const luaL_Reg password[] = {{"hash", hash}, {"verify", verify}, {NULL, NULL}};
    static const luaL_Reg functions[] = {
        {"log", write_log}, {"print", write_log}, {"message", new_message}};
    static const luaL_Reg long_number[] = {{"__tostring", spell_long_number}, {NULL, NULL}};
    handles_define_type(lua, LONG_NUMBER_TYPE, long_number, NULL, NULL);
    handles_define_type(lua, ARRAY_TYPE, NULL, NULL, NULL);
    handles_define_type(lua, MESSAGE_TYPE, NULL, NULL, NULL);
    luaL_newlib(lua, json);
    push_null(lua);
    lua_setfield(lua, -2, "null");
    vm_define_library(lua, "json", NULL);
    luaL_newlib(lua, password);
    vm_define_library(lua, "password", NULL);
    for (size_t i = 0; i < COUNT(functions); i++) {
        lua_pushcfunction(lua, functions[i].func);
        vm_define(lua, functions[i].name);
    }
}
