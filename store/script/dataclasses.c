#include "store/script/dataclasses.h"

#include "store/datastore/feed.h"
#include "store/datastore/save.h"
#include "store/script/call.h"
#include "store/script/entities.h"
#include "store/script/selections.h"
#include "store/script/storage.h"
#include "store/script/take.h"

#define DATASTORE_TYPE "datastore"
#define DATACLASS_TYPE "dataclass"
#define SINGLETONS_TYPE "singletons"
#define SINGLETON_TYPE "singleton"

/* Each of these userdata holds one pointer. */
static void push_pointer(lua_State *lua, const void *pointer, const char *type)
{
    *(const void **)lua_newuserdatauv(lua, sizeof pointer, 0) = pointer;
    luaL_setmetatable(lua, type);
}

static const void *self(lua_State *lua, const char *type)
{
    return *(const void **)handles_check_self(lua, type);
}

static const struct selection *select_all(lua_State *lua)
{
    const struct dataclass *dataclass = self(lua, DATACLASS_TYPE);
    return selection_all(binding_begin(lua), dataclass);
}

static int all(lua_State *lua)
{
    selection_push(lua, select_all(lua));
    return 1;
}

static int query(lua_State *lua)
{
    return selections_query(lua, select_all(lua));
}

static int get(lua_State *lua)
{
    const struct dataclass *dataclass = self(lua, DATACLASS_TYPE);
    struct datastore *datastore = binding_begin(lua);
    struct datum key = take_datum(lua, 2, datastore->task);
    struct entity entity;
    luaL_argcheck(lua, key.kind == DATUM_JSON && key.json.type != JSON_BOOL, 2,
                  "a key is a string or a number");
    if (entity_find(datastore, datastore->task, dataclass, &key.json, &entity))
        entity_push(lua, &entity);
    else
        lua_pushnil(lua);
    vm_check(lua, true);
    return 1;
}

static int new_entity(lua_State *lua)
{
    const struct dataclass *dataclass = self(lua, DATACLASS_TYPE);
    struct datastore *datastore = binding_begin(lua);
    struct entity entity;
    luaL_argcheck(lua, lua_isnone(lua, 2), 2,
                  "new takes no values; assign them, or use fromObject");
    vm_check(lua, entity_new(datastore, datastore->task, dataclass, &entity));
    entity_push(lua, &entity);
    return 1;
}

static int new_selection(lua_State *lua)
{
    const struct dataclass *dataclass = self(lua, DATACLASS_TYPE);
    selection_push(lua, selection_of_keys(binding_begin(lua), dataclass, NULL, 0));
    return 1;
}

static bool save_item(struct datastore *datastore, struct task *task,
                      const struct dataclass *dataclass, const struct json *item,
                      struct entity *entity)
{
    const struct json *named = json_member(item, KEY_NAME),
                      *key = json_member(item, dataclass->key->name);
    bool is_found = named && named->type != JSON_NULL
                        ? entity_get(datastore, task, dataclass, named, entity)
                        : key && access_allows(datastore->actor->access, ACTION_READ, dataclass) &&
                              entity_find(datastore, task, dataclass, key, entity);
    return !task_failed(task) && (is_found || entity_new(datastore, task, dataclass, entity)) &&
           entity_expect_stamp(entity, json_member(item, "__STAMP")) &&
           entity_assign(entity, item) && entity_save(entity) == OUTCOME_DONE;
}

static int from_collection(lua_State *lua)
{
    const struct dataclass *dataclass = self(lua, DATACLASS_TYPE);
    struct datastore *datastore = binding_begin(lua);
    struct datum items = take_datum(lua, 2, datastore->task);
    luaL_argcheck(
        lua, items.kind == DATUM_BRANCH && (items.json.type == JSON_ARRAY || !items.json.count), 2,
        "an array of tables is expected");
    DATUM_EACH (item, &items)
        entities_prepare_members(lua, dataclass, item);

    struct task *scratch = task_scratch(datastore->task);
    selection_push(lua, selection_of_keys(datastore, dataclass, NULL, 0));
    DATUM_EACH (item, &items) {
        struct entity entity;
        task_rewind(scratch);
        vm_check(lua, save_item(datastore, scratch, dataclass, &item->json, &entity));
        selection_append(lua, lua_gettop(lua), entity.row.id);
    }
    return 1;
}

static int get_of_dataclass(lua_State *lua)
{
    const struct dataclass *dataclass = self(lua, DATACLASS_TYPE);
    struct bytes name = handles_name_at(lua, 2);
    if (handles_find_method(lua, name) ||
        call_find_method(lua, dataclass->code, FUNCTION_OF_DATACLASS, name, DATACLASS_TYPE))
        return 1;
    return luaL_error(lua, "the dataclass %s has no function '%s'", dataclass->name, name.ptr);
}

static int get_global_stamp(lua_State *lua)
{
    self(lua, DATASTORE_TYPE);
    lua_pushinteger(lua, datastore_global_stamp(binding_begin(lua)));
    vm_check(lua, !task_failed(host_of(lua)->datastore->task));
    return 1;
}

/* The application's own names come first. */
static int get_of_datastore(lua_State *lua)
{
    const struct datastore *datastore = host_of(lua)->datastore;
    struct bytes name = handles_name_at(lua, 2);
    const struct dataclass *dataclass = model_dataclass(datastore->model, name);
    if (dataclass)
        push_pointer(lua, dataclass, DATACLASS_TYPE);
    else if (!call_find_method(lua, code_of_datastore(datastore_code(datastore)),
                               FUNCTION_OF_DATASTORE, name, DATASTORE_TYPE) &&
             !handles_find_method(lua, name))
        return luaL_error(lua, "ds has no dataclass or function '%s'", name.ptr);
    return 1;
}

static int get_of_singletons(lua_State *lua)
{
    struct bytes name = handles_name_at(lua, 2);
    const struct code_class *singleton =
        code_class(datastore_code(host_of(lua)->datastore), CLASS_SINGLETON, name);
    if (!singleton)
        return luaL_error(lua, "there is no singleton '%s'", name.ptr);
    push_pointer(lua, singleton, SINGLETON_TYPE);
    return 1;
}

static int get_of_singleton(lua_State *lua)
{
    const struct code_class *singleton = self(lua, SINGLETON_TYPE);
    struct bytes name = handles_name_at(lua, 2);
    if (!call_find_method(lua, singleton, FUNCTION_OF_SINGLETON, name, SINGLETON_TYPE))
        return luaL_error(lua, "the singleton %s has no function '%s'", singleton->name, name.ptr);
    return 1;
}

void dataclasses_define(lua_State *lua)
{
    static const luaL_Reg methods[] = {{"all", all},
                                       {"query", query},
                                       {"get", get},
                                       {"new", new_entity},
                                       {"newSelection", new_selection},
                                       {"fromCollection", from_collection},
                                       {NULL, NULL}};
    static const luaL_Reg of_datastore[] = {{"getGlobalStamp", get_global_stamp}, {NULL, NULL}};
    handles_define_type(lua, DATACLASS_TYPE, NULL, get_of_dataclass, methods);
    handles_define_type(lua, DATASTORE_TYPE, NULL, get_of_datastore, of_datastore);
    handles_define_type(lua, SINGLETONS_TYPE, NULL, get_of_singletons, NULL);
    handles_define_type(lua, SINGLETON_TYPE, NULL, get_of_singleton, NULL);
    push_pointer(lua, NULL, DATASTORE_TYPE);
    vm_define(lua, "ds");
    push_pointer(lua, NULL, SINGLETONS_TYPE);
    vm_define(lua, "singletons");
}
