#include "store/script/entities.h"

#include "store/datastore/drop.h"
#include "store/datastore/save.h"
#include "store/script/call.h"
#include "store/script/plain.h"
#include "store/script/push.h"
#include "store/script/storage.h"
#include "store/script/take.h"

static struct entity begin_reading(lua_State *lua)
{
    handles_check_self(lua, ENTITY_TYPE);
    binding_begin(lua);
    entity_take_objects(lua, 1);
    return entity_to_read(lua, 1);
}

static void push_error_item(lua_State *lua, const struct error_item *item)
{
    lua_createtable(lua, 0, 3);
    lua_pushinteger(lua, error_shown_code(item));
    lua_setfield(lua, -2, "errCode");
    lua_pushstring(lua, item->message);
    lua_setfield(lua, -2, "message");
    if (item->own.description) {
        push_fragment(lua, vm_of(lua)->task, TYPE_OBJECT, bytes_of(item->own.description));
        lua_setfield(lua, -2, "extraDescription");
    }
}

/* Moves a refusal out of the task, into 4D's status table. */
static int push_status(lua_State *lua)
{
    struct task *task = vm_of(lua)->task;
    enum outcome outcome = outcome_of(task);
    if (outcome == OUTCOME_FAILED || outcome == OUTCOME_REJECTED)
        return vm_raise(lua);
    struct error error = *task->error;
    task_forget_error(task);
    lua_createtable(lua, 0, 1);
    lua_pushboolean(lua, outcome == OUTCOME_DONE);
    lua_setfield(lua, -2, "success");
    if (outcome == OUTCOME_DONE)
        return 1;

    lua_pushinteger(lua, outcome_status(outcome).number);
    lua_setfield(lua, -2, "status");
    lua_pushstring(lua, outcome_status(outcome).text);
    lua_setfield(lua, -2, "statusText");
    push_array(lua, error.count);
    for (size_t i = 0; i < error.count; i++) {
        push_error_item(lua, &error.items[i]);
        lua_rawseti(lua, -2, (lua_Integer)i + 1);
    }
    lua_setfield(lua, -2, "errors");
    return 1;
}

static int change_by(lua_State *lua, enum outcome (*operation)(struct entity *))
{
    begin_reading(lua);
    struct change change = change_begin(lua, 1);
    operation(change.entity);
    change_end(lua, &change);
    return push_status(lua);
}

static int save(lua_State *lua)
{
    return change_by(lua, entity_save);
}

static int drop(lua_State *lua)
{
    return change_by(lua, entity_drop);
}

static enum outcome read_anew(struct entity *entity)
{
    entity_reload(entity);
    return outcome_of(entity->task);
}

static int reload(lua_State *lua)
{
    handles_check_self(lua, ENTITY_TYPE);
    entity_forget_objects(lua, 1, NULL);
    return change_by(lua, read_anew);
}

static int get_key(lua_State *lua)
{
    handles_check_self(lua, ENTITY_TYPE);
    vm_task(lua);
    struct entity entity = entity_to_read(lua, 1);
    push_attribute(lua, &entity, entity.dataclass->key);
    return 1;
}

static int get_stamp(lua_State *lua)
{
    handles_check_self(lua, ENTITY_TYPE);
    lua_pushinteger(lua, entity_stamp(entity_at(lua, 1)));
    vm_check(lua, true);
    return 1;
}

static int is_new(lua_State *lua)
{
    handles_check_self(lua, ENTITY_TYPE);
    lua_pushboolean(lua, entity_is_new(entity_at(lua, 1)));
    return 1;
}

static int touched_attributes(lua_State *lua)
{
    struct entity entity = begin_reading(lua);
    lua_Integer count = 0;
    push_array(lua, 0);
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, entity.dataclass) {
        if (entity_is_touched(&entity, attribute)) {
            lua_pushstring(lua, attribute->name);
            lua_rawseti(lua, -2, ++count);
        }
    }
    return 1;
}

static int to_object(lua_State *lua)
{
    struct entity entity = begin_reading(lua);
    struct datum plain;
    vm_check(lua, plain_entity(&entity, lua_isnoneornil(lua, 2) ? NO_BYTES : vm_check_bytes(lua, 2),
                               &plain));
    push_datum(lua, &plain);
    return 1;
}

void entities_prepare_members(lua_State *lua, const struct dataclass *dataclass,
                              struct datum *object)
{
    if (object->json.type != JSON_OBJECT)
        luaL_error(lua, "the values of an entity come in a table with names as keys, not in %s",
                   datum_kind_name(object));
    DATUM_EACH (member, object) {
        const struct attribute *attribute = dataclass_attribute(dataclass, member->json.name);
        if (datum_is_plain(member))
            continue;
        if (member->kind != DATUM_ENTITY || !attribute || attribute->kind != ATTRIBUTE_TO_ONE ||
            attribute->target != member->entity->dataclass)
            luaL_error(lua, "%s.%s cannot take %s%s", dataclass->name, member->json.name.ptr,
                       member->kind == DATUM_BRANCH ? "a table that holds entities"
                                                    : datum_kind_name(member),
                       member->kind == DATUM_ENTITY ? " of that dataclass" : "");
        datum_entity_to_key(lua, vm_of(lua)->task, member);
    }
}

static void assign(lua_State *lua, struct datum *object)
{
    entities_prepare_members(lua, entity_at(lua, 1)->dataclass, object);
    struct change change = change_begin(lua, 1);
    entity_assign(change.entity, &object->json);
    change_end(lua, &change);
    vm_check(lua, true);
}

static int from_object(lua_State *lua)
{
    struct task *task = begin_reading(lua).task;
    struct datum object = take_datum(lua, 2, task);
    assign(lua, &object);
    return 0;
}

static int set(lua_State *lua)
{
    const struct dataclass *dataclass = entity_at(lua, 1)->dataclass;
    const struct attribute *attribute = dataclass_attribute(dataclass, handles_name_at(lua, 2));
    if (!attribute)
        return luaL_error(lua, "%s has no attribute '%s'", dataclass->name, lua_tostring(lua, 2));
    if (attribute->kind == ATTRIBUTE_TO_MANY || attribute->kind == ATTRIBUTE_ALIAS ||
        (attribute->computed && !attribute->computed->set.file))
        return luaL_error(lua, "%s.%s cannot be assigned", dataclass->name, attribute->name);

    struct task *task = binding_begin(lua)->task;
    struct datum object = datum_branch(JSON_OBJECT);
    vm_check(lua,
             datum_add(task, &object, bytes_of(attribute->name), take_datum(lua, 3, task)) != NULL);
    entity_forget_objects(lua, 1, attribute);
    assign(lua, &object);
    return 0;
}

/* The values of a new entity have come from its maker. */
static int get_attribute(lua_State *lua, const struct attribute *attribute)
{
    bool is_stored = attribute->kind == ATTRIBUTE_STORAGE;
    struct datastore *datastore = is_stored ? host_of(lua)->datastore : binding_begin(lua);
    if (is_stored)
        vm_task(lua);
    else if (attribute->computed)
        entity_take_objects(lua, 1);
    struct entity entity = entity_to_read(lua, 1);
    if (!entity_has_values(&entity))
        return luaL_error(
            lua,
            "an entity that is not yet stored cannot be kept past the handler that was given it");
    vm_check(lua, (is_stored && entity_is_new(&entity)) ||
                      access_require_attribute(entity.task, datastore->actor->access, ACTION_READ,
                                               attribute));
    if (is_stored && attribute->type == TYPE_OBJECT && !datastore->frame->computes)
        entity_push_object(lua, 1, attribute);
    else
        push_attribute(lua, &entity, attribute);
    if (attribute->kind == ATTRIBUTE_TO_ONE && !datastore->frame->computes && !lua_isnil(lua, -1))
        entity_reuse_related(lua, 1, attribute);
    return 1;
}

static int get(lua_State *lua)
{
    const struct dataclass *dataclass = entity_at(lua, 1)->dataclass;
    struct bytes name = handles_name_at(lua, 2);
    const struct attribute *attribute = dataclass_attribute(dataclass, name);
    if (attribute)
        return get_attribute(lua, attribute);
    if (call_find_method(lua, dataclass->code, FUNCTION_OF_ENTITY, name, ENTITY_TYPE) ||
        handles_find_method(lua, handles_plain_name(name)))
        return 1;
    return luaL_error(lua, "an entity of %s has no attribute or function '%s'", dataclass->name,
                      name.ptr);
}

static int equals(lua_State *lua)
{
    const struct entity *a = entity_at(lua, 1), *b = entity_at(lua, 2);
    lua_pushboolean(lua, a && b &&
                             (a == b || (a->dataclass == b->dataclass && !entity_is_new(a) &&
                                         a->row.id == b->row.id)));
    return 1;
}

static int to_string(lua_State *lua)
{
    const struct entity *entity = entity_at(lua, 1);
    lua_pushfstring(lua, "%s(", entity->dataclass->name);
    vm_push_bytes(lua, entity_is_new(entity) ? BYTES("new") : entity_key(entity));
    lua_pushliteral(lua, ")");
    lua_concat(lua, 3);
    vm_check(lua, true);
    return 1;
}

void entities_define(lua_State *lua)
{
    static const luaL_Reg metamethods[] = {
        {"__newindex", set}, {"__eq", equals}, {"__tostring", to_string}, {NULL, NULL}};
    static const luaL_Reg methods[] = {{"save", save},
                                       {"drop", drop},
                                       {"reload", reload},
                                       {"getKey", get_key},
                                       {"getStamp", get_stamp},
                                       {"isNew", is_new},
                                       {"touchedAttributes", touched_attributes},
                                       {"toObject", to_object},
                                       {"fromObject", from_object},
                                       {NULL, NULL}};
    handles_define_type(lua, ENTITY_TYPE, metamethods, get, methods);
}
