#include "store/script/call.h"

#include "core/value/fragment.h"
#include "store/script/push.h"
#include "store/script/storage.h"
#include "store/script/take.h"

void call_push_routine(lua_State *lua, const struct routine *routine)
{
    if (!routine->keys[0]) {
        vm_push_chunk(lua, routine->file);
        return;
    }
    vm_push_file(lua, routine->file);
    for (size_t i = 0; i < COUNT(routine->keys) && routine->keys[i] && lua_istable(lua, -1); i++) {
        lua_pushstring(lua, routine->keys[i]);
        lua_rawget(lua, -2);
        lua_remove(lua, -2);
    }
    if (!lua_isfunction(lua, -1))
        luaL_error(lua,
                   "%s:%d: the file no longer returns this function, as it did when it was loaded",
                   routine->file->path, routine->line);
}

static const char *describe(lua_State *lua, int index)
{
    const struct entity *entity = entity_at(lua, index);
    const struct packed *packed = packed_at(lua, index);
    if (entity || packed)
        return lua_pushfstring(lua, "%s of %s", entity ? "an entity" : "a selection",
                               (entity ? entity->dataclass : packed->dataclass)->name);
    if (lua_istable(lua, index))
        return lua_rawlen(lua, index) ? "an array" : "a table";
    if (luaL_testudata(lua, index, MESSAGE_TYPE))
        return "a message";
    return lua_isnil(lua, index) ? "null" : lua_pushfstring(lua, "a %s", luaL_typename(lua, index));
}

/* JavaScript cannot hold every long64 as a number. */
static bool has_lua_type(lua_State *lua, int index, enum type type)
{
    int given = lua_type(lua, index);
    if (type == TYPE_BOOL)
        return given == LUA_TBOOLEAN;
    if (type == TYPE_NUMBER || type_is_integer(type))
        return given == LUA_TNUMBER || (type == TYPE_LONG64 && given == LUA_TSTRING);
    return given == LUA_TSTRING;
}

static bool convert_scalar(lua_State *lua, int index, enum type type)
{
    struct task *task = vm_of(lua)->task;
    struct datum given = take_datum(lua, index, task);
    struct bytes fragment;
    if (!fragment_from_json(task, type, &given.json, &fragment))
        return false;
    push_fragment(lua, task, type, fragment);
    null_to_nil(lua);
    lua_replace(lua, index);
    return true;
}

/* An empty table is whichever is wanted, unless it came as the other. */
static bool has_shape(lua_State *lua, int index, bool wants_array, bool is_argument)
{
    if (!lua_istable(lua, index))
        return false;
    int top = lua_gettop(lua);
    bool is_marked = luaL_getmetafield(lua, index, "__name") == LUA_TSTRING &&
                     bytes_is(vm_bytes_at(lua, -1), ARRAY_TYPE);
    lua_pushnil(lua);
    bool is_empty = !lua_next(lua, index), is_array = is_marked || lua_rawlen(lua, index);
    lua_settop(lua, top);
    if (wants_array && !is_array && is_empty && !is_argument) {
        push_array(lua, 0);
        lua_replace(lua, index);
        return true;
    }
    return is_array == wants_array ||
           (is_empty && !is_marked && host_of(lua)->datastore->frame->outer);
}

static bool fits(lua_State *lua, int index, const struct declared_type *type, bool is_argument)
{
    const struct entity *entity = entity_at(lua, index);
    const struct packed *packed = packed_at(lua, index);
    if (type->form == DECLARED_ANY || lua_isnil(lua, index))
        return type->form == DECLARED_ANY || type->is_optional;
    if (type->form == DECLARED_ENTITY)
        return entity && strcmp(entity->dataclass->name, type->dataclass) == 0;
    if (type->form == DECLARED_SELECTION)
        return packed && strcmp(packed->dataclass->name, type->dataclass) == 0;
    if (type->type == TYPE_OBJECT)
        return has_shape(lua, index, type->form == DECLARED_ARRAY, is_argument);
    return has_lua_type(lua, index, type->type) && convert_scalar(lua, index, type->type);
}

/* Why it does not, after `fits` has said so. */
static const char *misfit(lua_State *lua, int index, const struct declared_type *type)
{
    struct task *task = vm_of(lua)->task;
    if (task_failed_hard(task))
        vm_raise(lua);
    struct error error = *task->error;
    task_forget_error(task);
    return lua_pushfstring(lua,
                           error.count ? "must be of type %s: %s" : "must be of type %s, not %s",
                           type->text, error.count ? error.items[0].message : describe(lua, index));
}

bool call_check_arguments(lua_State *lua, const struct function *function, int first)
{
    struct task *task = vm_of(lua)->task;
    int declared = (int)function->argument_count;
    if (!function->arguments)
        return true;
    for (int i = first + declared; i <= lua_gettop(lua); i++)
        if (!lua_isnil(lua, i))
            return fail(task, ERR_BAD_INPUT, "%s takes at most %d argument%s", function->name,
                        declared, declared == 1 ? "" : "s");
    luaL_checkstack(lua, declared + 8, NULL);
    lua_settop(lua, first + declared - 1);
    for (int i = 0; i < declared; i++) {
        if (!fits(lua, first + i, &function->arguments[i], true)) {
            const char *why = misfit(lua, first + i, &function->arguments[i]);
            return fail(task, ERR_BAD_INPUT, "Argument %d of %s %s", i + 1, function->name, why);
        }
    }
    return true;
}

void call_check_result(lua_State *lua, const struct function *function, int index)
{
    if (!function->returns)
        return;
    luaL_checkstack(lua, 8, NULL);
    if (lua_gettop(lua) < index || lua_islightuserdata(lua, index)) {
        lua_settop(lua, index - 1);
        lua_pushnil(lua);
    }
    if (!fits(lua, index, function->returns, false))
        luaL_error(lua, "%s:%d: the result of %s %s", function->run.file->path, function->run.line,
                   function->name, misfit(lua, index, function->returns));
}

/* Its arguments are the function, the object that it is called on, and then the function's own. */
static int run_in_frame(lua_State *lua)
{
    const struct function *function = lua_touserdata(lua, 1);
    if (!call_check_arguments(lua, function, 3)) {
        struct error error = *vm_of(lua)->task->error;
        task_forget_error(vm_of(lua)->task);
        return luaL_error(lua, "%s", error.items[0].message);
    }
    call_push_routine(lua, &function->run);
    lua_replace(lua, 1);
    if (!function_takes_self(function))
        lua_remove(lua, 2);
    lua_call(lua, lua_gettop(lua) - 1, LUA_MULTRET);
    call_check_result(lua, function, 1);
    return lua_gettop(lua);
}

static int call_method(lua_State *lua)
{
    const struct function *function = lua_touserdata(lua, lua_upvalueindex(1));
    struct vm *vm = vm_of(lua);
    handles_check_self(lua, lua_touserdata(lua, lua_upvalueindex(2)));
    struct datastore *datastore = binding_begin(lua);
    lua_pushcfunction(lua, run_in_frame);
    lua_pushvalue(lua, lua_upvalueindex(1));
    lua_rotate(lua, 1, 2);

    struct frame frame;
    vm_check(lua, frame_enter(datastore, &frame, FRAME_ACTS, function));
    vm->task = frame.task;
    int status = vm_call(lua, lua_gettop(lua) - 1, LUA_MULTRET);
    frame_leave(datastore, &frame);
    vm->task = datastore->task;
    return status == LUA_OK ? lua_gettop(lua) : lua_error(lua);
}

bool call_find_method(lua_State *lua, const struct code_class *owner, enum function_kind kind,
                      struct bytes name, const char *type)
{
    const struct function *function = class_function(owner, name);
    if (!function || function->kind != kind)
        return false;
    lua_pushlightuserdata(lua, (void *)function);
    lua_pushlightuserdata(lua, (void *)type);
    lua_pushcclosure(lua, call_method, 2);
    return true;
}
