#include "store/script/handles.h"

/* Its address is the registry's key for the handles that are lent, which it keeps alive. */
static const char lent_key;

struct host *host_of(lua_State *lua)
{
    const struct vm *vm = vm_of(lua);
    if (!vm->host || vm->is_loading)
        luaL_error(lua, "the database and the session cannot be used while a file loads, only in "
                        "its functions");
    return vm->host;
}

void handles_define_type(lua_State *lua, const char *name, const luaL_Reg *metamethods,
                         lua_CFunction get, const luaL_Reg *methods)
{
    luaL_newmetatable(lua, name);
    if (metamethods)
        luaL_setfuncs(lua, metamethods, 0);
    lua_pushstring(lua, name);
    lua_setfield(lua, -2, "__metatable");
    if (get) {
        lua_newtable(lua);
        if (methods)
            luaL_setfuncs(lua, methods, 0);
        lua_pushcclosure(lua, get, 1);
        lua_setfield(lua, -2, "__index");
    }
    lua_pop(lua, 1);
}

bool handles_find_method(lua_State *lua, struct bytes name)
{
    vm_push_bytes(lua, name);
    return lua_rawget(lua, lua_upvalueindex(1)) != LUA_TNIL;
}

struct bytes handles_name_at(lua_State *lua, int index)
{
    if (lua_type(lua, index) != LUA_TSTRING)
        luaL_error(lua, "a name must be a string, not a %s", luaL_typename(lua, index));
    return vm_bytes_at(lua, index);
}

void *handles_check_self(lua_State *lua, const char *type)
{
    void *self = luaL_testudata(lua, 1, type);
    if (!self)
        luaL_error(lua, "a method of the %s is called with a colon, as in x:method()", type);
    return self;
}

struct entity_handle {
    struct entity *entity; /* `own`, or one that is lent */
    struct entity own;
    bool holds_draft;
};

static struct entity_handle *push_handle(lua_State *lua)
{
    luaL_checkstack(lua, 4, NULL);
    struct entity_handle *handle = lua_newuserdatauv(lua, sizeof *handle, 2);
    handle->entity = &handle->own;
    handle->holds_draft = false;
    luaL_setmetatable(lua, ENTITY_TYPE);
    return handle;
}

/* If there is no memory for it, the entity is left without a draft rather than with a fleeting one.
 */
static void keep_draft(lua_State *lua, int index)
{
    struct entity_handle *handle = lua_touserdata(lua, index);
    struct entity moved = *handle->entity;
    if (entity_has_draft(&moved)) {
        entity_detach(handle->entity, moved.task);
        entity_move_draft(&moved, lua_newuserdatauv(lua, entity_draft_size(&moved), 0));
        *handle->entity = moved;
    } else {
        lua_pushnil(lua);
    }
    handle->holds_draft = entity_has_draft(&moved);
    lua_setiuservalue(lua, index, ENTITY_DRAFT);
}

void entity_push(lua_State *lua, const struct entity *entity)
{
    push_handle(lua)->own = *entity;
    if (entity_has_draft(entity))
        keep_draft(lua, lua_gettop(lua));
}

void entity_lend(lua_State *lua, struct entity *entity)
{
    struct host *host = vm_of(lua)->host;
    struct entity_handle *handle = push_handle(lua);
    if (lua_rawgetp(lua, LUA_REGISTRYINDEX, &lent_key) != LUA_TTABLE) {
        lua_pop(lua, 1);
        lua_newtable(lua);
        lua_pushvalue(lua, -1);
        lua_rawsetp(lua, LUA_REGISTRYINDEX, &lent_key);
    }
    lua_pushvalue(lua, -2);
    lua_rawseti(lua, -2, host->lent_count + 1);
    lua_pop(lua, 1);
    host->lent_count++;
    handle->entity = entity;
}

void entity_push_lent(lua_State *lua, lua_Integer number)
{
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &lent_key);
    lua_rawgeti(lua, -1, number);
    lua_remove(lua, -2);
}

static void give_back(struct entity_handle *handle)
{
    struct entity *entity = handle->entity;
    if (handle->holds_draft && entity_has_draft(entity)) {
        void *memory = task_alloc(entity->task, entity_draft_size(entity), 1);
        if (memory)
            entity_move_draft(entity, memory);
        else
            entity_detach(entity, entity->task);
    }
    handle->own = *entity;
    handle->entity = &handle->own;
    entity_detach(&handle->own, NULL);
}

void entity_end_loans(lua_State *lua, lua_Integer from)
{
    struct host *host = vm_of(lua)->host;
    for (; host->lent_count > from; host->lent_count--) {
        lua_rawgetp(lua, LUA_REGISTRYINDEX, &lent_key);
        lua_rawgeti(lua, -1, host->lent_count);
        give_back(lua_touserdata(lua, -1));
        lua_pushboolean(lua, false);
        lua_rawseti(lua, -3, host->lent_count);
        lua_pop(lua, 2);
    }
}

const struct entity *entity_at(lua_State *lua, int index)
{
    const struct entity_handle *handle = luaL_testudata(lua, index, ENTITY_TYPE);
    return handle ? handle->entity : NULL;
}

void entity_push_given(lua_State *lua, int index)
{
    if (lua_getiuservalue(lua, index, ENTITY_GIVEN) != LUA_TTABLE) {
        lua_newtable(lua);
        lua_copy(lua, -1, -2);
        lua_setiuservalue(lua, index, ENTITY_GIVEN);
    }
}

void entity_reuse_related(lua_State *lua, int index, const struct attribute *to_one)
{
    int fresh = lua_gettop(lua);
    entity_push_given(lua, index);
    lua_rawgetp(lua, -1, to_one);
    const struct entity *earlier = entity_at(lua, -1);
    if (earlier && earlier->row.id == entity_at(lua, fresh)->row.id)
        lua_copy(lua, -1, fresh);
    lua_pushvalue(lua, fresh);
    lua_rawsetp(lua, fresh + 1, to_one);
    lua_settop(lua, fresh);
}

struct entity entity_to_read(lua_State *lua, int index)
{
    struct entity entity = *((const struct entity_handle *)lua_touserdata(lua, index))->entity;
    entity.task = vm_of(lua)->task;
    return entity;
}

struct change change_begin(lua_State *lua, int index)
{
    struct entity *entity = ((struct entity_handle *)lua_touserdata(lua, index))->entity;
    struct change change = {
        .entity = entity, .own_task = entity->task, .index = lua_absindex(lua, index)};
    luaL_checkstack(lua, 4, NULL);
    if (host_of(lua)->datastore->frame->computes)
        vm_check(
            lua,
            fail(vm_of(lua)->task, ERR_CODE,
                 "No entity can be changed in a getter, restrict, or a query or orderBy handler"));
    entity->task = vm_of(lua)->task;
    return change;
}

void change_end(lua_State *lua, const struct change *change)
{
    change->entity->task = change->own_task;
    keep_draft(lua, change->index);
}

enum { SELECTION_MEMBERS = 1, SELECTION_SEEN }; /* user values; the second is a set of row ids */

struct selection_handle {
    struct packed packed;
    size_t capacity; /* in bytes */
};

static void keep_members(lua_State *lua, int index, const struct packed *packed, size_t capacity)
{
    struct selection_handle *handle = lua_touserdata(lua, index);
    char *memory = lua_newuserdatauv(lua, capacity, 0);
    if (packed->members.len)
        memcpy(memory, packed->members.ptr, packed->members.len);
    memmove(&handle->packed, packed, sizeof *packed);
    handle->packed.members.ptr = memory;
    handle->capacity = capacity;
    lua_setiuservalue(lua, index, SELECTION_MEMBERS);
}

void selection_push(lua_State *lua, const struct selection *selection)
{
    struct packed packed;
    vm_check(lua, selection_pack(selection, &packed));
    luaL_checkstack(lua, 3, NULL);
    lua_newuserdatauv(lua, sizeof(struct selection_handle), 2);
    keep_members(lua, lua_gettop(lua), &packed, packed.members.len);
    luaL_setmetatable(lua, SELECTION_TYPE);
}

const struct packed *packed_at(lua_State *lua, int index)
{
    const struct selection_handle *handle = luaL_testudata(lua, index, SELECTION_TYPE);
    return handle ? &handle->packed : NULL;
}

const struct selection *selection_at(lua_State *lua, int index, struct task *task)
{
    const struct selection *selection =
        selection_unpack(host_of(lua)->datastore, task, packed_at(lua, index));
    vm_check(lua, selection != NULL);
    return selection;
}

const uint32_t *selection_ids(lua_State *lua, int index)
{
    const struct selection_handle *handle = lua_touserdata(lua, index);
    struct packed list;
    if (handle->packed.packing != PACKED_LIST) {
        vm_check(lua, selection_pack_list(selection_at(lua, index, vm_of(lua)->task), &list));
        keep_members(lua, index, &list, list.members.len);
    }
    return (const uint32_t *)(const void *)handle->packed.members.ptr;
}

static void push_seen(lua_State *lua, int index)
{
    const uint32_t *ids = selection_ids(lua, index);
    if (lua_getiuservalue(lua, index, SELECTION_SEEN) == LUA_TTABLE)
        return;
    lua_pop(lua, 1);
    lua_newtable(lua);
    for (size_t i = 0, count = packed_at(lua, index)->count; i < count; i++) {
        lua_pushboolean(lua, true);
        lua_rawseti(lua, -2, ids[i]);
    }
    lua_pushvalue(lua, -1);
    lua_setiuservalue(lua, index, SELECTION_SEEN);
}

void selection_append(lua_State *lua, int index, uint32_t id)
{
    struct selection_handle *handle = lua_touserdata(lua, index);
    struct packed *packed = &handle->packed;
    push_seen(lua, index);
    if (lua_rawgeti(lua, -1, id) == LUA_TNIL) {
        if (packed->members.len == handle->capacity)
            keep_members(lua, index, packed, MAX(2 * handle->capacity, 16 * sizeof id));
        lua_pushboolean(lua, true);
        lua_rawseti(lua, -3, id);
        memcpy((char *)packed->members.ptr + packed->members.len, &id, sizeof id);
        packed->members.len += sizeof id;
        packed->count++;
        packed->is_ordered = packed->may_have_holes = true;
    }
    lua_pop(lua, 2);
}
