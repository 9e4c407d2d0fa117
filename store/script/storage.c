#include "store/script/storage.h"

#include "store/datastore/session_state.h"
#include "store/script/push.h"
#include "store/script/take.h"

/* Their addresses are keys in the registry: for the table, and for its form when last compared. */
static const char table_key, form_key;

static struct bytes encode(lua_State *lua, struct datastore *datastore)
{
    struct bytes encoded;
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &table_key);
    struct datum storage = take_datum(lua, -1, datastore->task);
    lua_pop(lua, 1);
    vm_check(lua, session_encode_storage(datastore, &storage, &encoded));
    return encoded;
}

static void remember(lua_State *lua, struct bytes form)
{
    vm_push_bytes(lua, form);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &form_key);
}

static void compare(lua_State *lua, struct datastore *datastore)
{
    struct bytes form = encode(lua, datastore);
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &form_key);
    bool is_same = bytes_equal(form, vm_bytes_at(lua, -1));
    lua_pop(lua, 1);
    if (is_same)
        return;
    vm_check(lua, session_set_storage(datastore, form));
    remember(lua, form);
}

void storage_push(lua_State *lua)
{
    struct host *host = host_of(lua);
    struct datum storage;
    if (!host->has_storage) {
        vm_task(lua);
        vm_check(lua, session_storage(host->datastore, &storage));
        push_datum(lua, &storage);
        lua_rawsetp(lua, LUA_REGISTRYINDEX, &table_key);
        remember(lua, encode(lua, host->datastore));
        host->has_storage = true;
    }
    host->reader_has_storage |= host->datastore->frame->computes;
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &table_key);
}

void storage_replace(lua_State *lua)
{
    storage_push(lua);
    lua_pop(lua, 1);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &table_key);
}

void storage_settle(lua_State *lua)
{
    struct host *host = vm_of(lua)->host;
    const struct frame *frame = host->datastore->frame;
    if (!host->has_storage || (frame->computes && !host->reader_has_storage))
        return;
    compare(lua, host->datastore);
    host->reader_has_storage &= frame->outer && frame->outer->computes;
}

struct datastore *binding_begin(lua_State *lua)
{
    struct host *host = host_of(lua);
    vm_task(lua);
    if (host->has_storage && !host->datastore->frame->computes)
        compare(lua, host->datastore);
    return host->datastore;
}
