#include "store/script/session.h"

#include "store/datastore/session_state.h"
#include "store/script/push.h"
#include "store/script/storage.h"
#include "store/script/take.h"

#define SESSION_TYPE "session"

static struct datastore *begin(lua_State *lua)
{
    handles_check_self(lua, SESSION_TYPE);
    vm_task(lua);
    return host_of(lua)->datastore;
}

static int is_guest(lua_State *lua)
{
    lua_pushboolean(lua, actor_is_guest(begin(lua)->actor));
    return 1;
}

static int has_privilege(lua_State *lua)
{
    const struct access *access = begin(lua)->actor->access;
    lua_pushboolean(lua, access_has_privilege(access, vm_check_bytes(lua, 2)));
    return 1;
}

static int get_privileges(lua_State *lua)
{
    const struct access *access = begin(lua)->actor->access;
    size_t position = 0;
    lua_Integer count = 0;
    push_array(lua, 0);
    for (struct bytes name; (name = access_next_privilege(access, &position)).ptr;) {
        vm_push_bytes(lua, name);
        lua_rawseti(lua, -2, ++count);
    }
    return 1;
}

static int set_privileges(lua_State *lua)
{
    struct datastore *datastore = begin(lua);
    struct datum given = take_json(lua, 2, datastore->task, "privileges");
    vm_check(lua, session_set_privileges(datastore, &given.json));
    lua_pushboolean(lua, !actor_is_guest(datastore->actor));
    return 1;
}

static int clear_privileges(lua_State *lua)
{
    vm_check(lua, session_set_privileges(begin(lua), &(struct json){.type = JSON_ARRAY}));
    return 0;
}

/* As in 4D, a name that is not declared gives 0. */
static int promote(lua_State *lua)
{
    struct datastore *datastore = begin(lua);
    lua_pushinteger(lua, (lua_Integer)frame_promote(datastore, vm_check_bytes(lua, 2)));
    vm_check(lua, true);
    return 1;
}

static int demote(lua_State *lua)
{
    struct datastore *datastore = begin(lua);
    vm_check(lua, frame_demote(datastore, (size_t)luaL_checkinteger(lua, 2)));
    return 0;
}

static int get(lua_State *lua)
{
    const struct actor *actor = host_of(lua)->datastore->actor;
    struct bytes name = handles_name_at(lua, 2);
    if (bytes_is(name, "storage"))
        storage_push(lua);
    else if (bytes_is(name, "userName") && actor->name.len)
        vm_push_bytes(lua, actor->name);
    else if (bytes_is(name, "id") && actor->has_login)
        lua_pushstring(lua, uuid_format(&actor->login).text);
    else if (!handles_find_method(lua, name) && !bytes_is_among(name, "userName id", ' '))
        return luaL_error(lua, "session has no '%s'", name.ptr);
    return 1;
}

static int set(lua_State *lua)
{
    if (!bytes_is(handles_name_at(lua, 2), "storage") || !lua_istable(lua, 3))
        return luaL_error(lua, "of the session, only storage can be assigned, and only a table");
    storage_replace(lua);
    return 0;
}

void session_define(lua_State *lua)
{
    static const luaL_Reg metamethods[] = {{"__newindex", set}, {NULL, NULL}};
    static const luaL_Reg methods[] = {{"isGuest", is_guest},
                                       {"hasPrivilege", has_privilege},
                                       {"getPrivileges", get_privileges},
                                       {"setPrivileges", set_privileges},
                                       {"clearPrivileges", clear_privileges},
                                       {"promote", promote},
                                       {"demote", demote},
                                       {NULL, NULL}};
    handles_define_type(lua, SESSION_TYPE, metamethods, get, methods);
    lua_newuserdatauv(lua, 0, 0);
    luaL_setmetatable(lua, SESSION_TYPE);
    vm_define(lua, "session");
}
