#include "store/script/lua/files.h"

#include "store/script/lua/bounds.h"
#include "store/script/lua/globals.h"

/* Their addresses are keys in the registry. */
static const char chunks_key, loaded_key;

void vm_push_chunk(lua_State *lua, const struct code_file *file)
{
    struct bytes text = bytes_skip_bom(file->text);
    const char *name = lua_pushfstring(lua, "@%s", file->path);
    int status = luaL_loadbufferx(lua, text.ptr ? text.ptr : "", text.len, name, "t");
    if (bounds_check_status(vm_of(lua), status) != LUA_OK) {
        /* Only this one complaint of the compiler's lacks the file. */
        if (bytes_starts(text, BYTES(LUA_SIGNATURE)))
            lua_pushfstring(lua, "%s:1: this is compiled code, and not source", file->path);
        lua_error(lua);
    }
    lua_remove(lua, -2);
    globals_bind(lua);
}

/* A file is compiled once for each state. Its body may have replaced _ENV the last time. */
static void push_compiled(lua_State *lua, const struct code_file *file)
{
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &chunks_key);
    if (lua_rawgetp(lua, -1, file) == LUA_TNIL) {
        lua_pop(lua, 1);
        vm_push_chunk(lua, file);
        lua_pushvalue(lua, -1);
        lua_rawsetp(lua, -3, file);
    }
    lua_remove(lua, -2);
    globals_bind(lua);
}

/* With the table of loaded files on top. There, false marks one whose body is running. */
static void load_file(lua_State *lua, const struct code_file *file)
{
    struct vm *vm = vm_of(lua);
    push_compiled(lua, file);
    lua_pushboolean(lua, false);
    lua_rawsetp(lua, -3, file);

    bool was_loading = vm->is_loading;
    vm->is_loading = true;
    int status = vm_call(lua, 0, 1);
    vm->is_loading = was_loading;
    if (status != LUA_OK) {
        lua_pushnil(lua);
        lua_rawsetp(lua, -3, file);
        lua_error(lua);
    }
    if (!lua_toboolean(lua, -1)) {
        lua_pop(lua, 1);
        lua_pushboolean(lua, true);
    }
    lua_pushvalue(lua, -1);
    lua_rawsetp(lua, -3, file);
}

void vm_push_file(lua_State *lua, const struct code_file *file)
{
    luaL_checkstack(lua, 8, NULL);
    if (lua_rawgetp(lua, LUA_REGISTRYINDEX, &loaded_key) != LUA_TTABLE) {
        lua_pop(lua, 1);
        lua_newtable(lua);
        lua_pushvalue(lua, -1);
        lua_rawsetp(lua, LUA_REGISTRYINDEX, &loaded_key);
    }
    if (lua_rawgetp(lua, -1, file) == LUA_TNIL) {
        lua_pop(lua, 1);
        load_file(lua, file);
    } else if (!lua_toboolean(lua, -1)) {
        luaL_error(lua, "%s requires itself, directly or through another file", file->path);
    }
    lua_remove(lua, -2);
}

int files_require(lua_State *lua)
{
    const char *name = luaL_gsub(lua, luaL_checkstring(lua, 1), ".", "/");
    const char *path = lua_pushfstring(lua, "code/lib/%s.lua", name);
    const struct code_file *file = code_file_at(vm_of(lua)->files, path);
    if (!file)
        return luaL_error(lua, "there is no %s", path);
    vm_push_file(lua, file);
    return 1;
}

void files_forget(lua_State *lua)
{
    lua_pushboolean(lua, false);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &loaded_key);
}

void files_set_up(lua_State *lua)
{
    lua_newtable(lua);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &chunks_key);
    files_forget(lua); /* makes the slot that later calls use */
}
