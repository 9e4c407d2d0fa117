#include "store/script/push.h"

#include <inttypes.h>
#include <limits.h>

#include "core/value/date.h"
#include "core/value/fragment.h"
#include "core/value/number.h"

void push_null(lua_State *lua)
{
    lua_pushlightuserdata(lua, NULL);
}

void push_array(lua_State *lua, size_t capacity)
{
    lua_createtable(lua, (int)MIN(capacity, (size_t)INT_MAX), 0);
    luaL_setmetatable(lua, ARRAY_TYPE);
}

void null_to_nil(lua_State *lua)
{
    if (lua_islightuserdata(lua, -1)) {
        lua_pop(lua, 1);
        lua_pushnil(lua);
    }
}

void nil_to_null(lua_State *lua)
{
    if (lua_isnil(lua, -1)) {
        lua_pop(lua, 1);
        push_null(lua);
    }
}

/* False, with nothing pushed, if Lua's numbers cannot hold it. */
static bool push_number(lua_State *lua, struct bytes text)
{
    int64_t integer;
    double real;
    if (number_to_integer(text, &integer) == NUMBER_EXACT)
        lua_pushinteger(lua, integer);
    else if (number_to_real(text, &real) == NUMBER_EXACT)
        lua_pushnumber(lua, real);
    else
        return false;
    return true;
}

/* `push_item` is for its items. */
static void push_table(lua_State *lua, const struct json *json,
                       void (*push_item)(lua_State *, const struct json *))
{
    lua_Integer count = 0;
    luaL_checkstack(lua, 8, NULL);
    vm_check_time(lua);
    if (json->type == JSON_ARRAY)
        push_array(lua, json->count);
    else
        lua_createtable(lua, 0, (int)MIN(json->count, (uint32_t)INT_MAX));
    JSON_EACH (item, json) {
        if (json->type == JSON_ARRAY)
            lua_pushinteger(lua, ++count);
        else
            vm_push_bytes(lua, item->name);
        push_item(lua, item);
        lua_rawset(lua, -3);
    }
}

void push_json(lua_State *lua, const struct json *json)
{
    if (json->type == JSON_NULL)
        push_null(lua);
    else if (json->type == JSON_BOOL)
        lua_pushboolean(lua, json_is_true(json));
    else if (json->type == JSON_NUMBER)
        vm_check(lua, push_number(lua, json->text) ||
                          fail(vm_of(lua)->task, ERR_BAD_VALUE,
                               "%.*s has more digits than a number can hold", SHOW(json->text)));
    else if (json->type == JSON_STRING)
        vm_push_bytes(lua, json->text);
    else
        push_table(lua, json, push_json);
}

/* Any client may have stored a long number, so that must neither fail the read nor be rounded. */
static void push_stored(lua_State *lua, const struct json *json)
{
    if (json->type >= JSON_ARRAY) {
        push_table(lua, json, push_stored);
    } else if (json->type != JSON_NUMBER) {
        push_json(lua, json);
    } else if (!push_number(lua, json->text)) {
        memcpy(lua_newuserdatauv(lua, json->text.len, 0), json->text.ptr, json->text.len);
        luaL_setmetatable(lua, LONG_NUMBER_TYPE);
    }
}

void push_fragment(lua_State *lua, struct task *task, enum type type, struct bytes fragment)
{
    struct bytes text;
    if (!fragment.len) {
        push_null(lua);
    } else if (fragment.ptr[0] == '"') {
        vm_check(lua, fragment_text(task, fragment, &text));
        vm_push_bytes(lua, type == TYPE_DATE ? date_unmarked(text) : text);
    } else if (fragment.ptr[0] == 't' || fragment.ptr[0] == 'f') {
        lua_pushboolean(lua, fragment.ptr[0] == 't');
    } else if (fragment.ptr[0] == '-' || ascii_is_digit(fragment.ptr[0])) {
        push_stored(lua, &(struct json){.type = JSON_NUMBER, .text = fragment});
    } else {
        const struct json *json = json_parse(task, fragment);
        vm_check(lua, json != NULL);
        push_stored(lua, json);
    }
}

static void push_datum_item(lua_State *lua, const struct json *item)
{
    push_datum(lua, (const struct datum *)item);
}

void push_datum(lua_State *lua, const struct datum *datum)
{
    if (datum->kind == DATUM_BRANCH)
        push_table(lua, &datum->json, push_datum_item);
    else if (datum->kind == DATUM_FRAGMENT)
        push_fragment(lua, vm_of(lua)->task, datum->type, datum->json.text);
    else if (datum->kind == DATUM_ENTITY)
        entity_lend(lua, datum->entity);
    else if (datum->kind == DATUM_SELECTION)
        selection_push(lua, datum->selection);
    else
        push_json(lua, &datum->json);
}

static void push_content(lua_State *lua, const struct entity *entity, const struct field *field)
{
    struct task *task = entity->task;
    struct buf content = buf_make(task);
    struct media media;
    vm_check(lua, field->attribute->computed ||
                      (entity_media(entity, field, &media) &&
                       (media.size <= task->limits->code_memory ||
                        fail(task, ERR_LIMIT,
                             "%s has more than %" PRIu64 " bytes (the code_memory limit)",
                             field->attribute->name, task->limits->code_memory))));
    vm_check(lua, entity_read_media(entity, field, 0, UINT64_MAX, buf_take, &content));
    vm_push_bytes(lua, buf_bytes(&content));
}

void push_attribute(lua_State *lua, const struct entity *entity, const struct attribute *attribute)
{
    const struct field field = {.attribute = attribute};
    struct entity related;
    if (attribute->kind == ATTRIBUTE_TO_MANY) {
        selection_push(lua, selection_of_related(entity->task, entity, &field));
    } else if (attribute->kind == ATTRIBUTE_TO_ONE) {
        if (entity_related(entity, &field, &related))
            entity_push(lua, &related);
        else
            lua_pushnil(lua);
    } else {
        struct bytes fragment = entity_value(entity, &field);
        if (fragment.len && type_is_media(attribute->type))
            push_content(lua, entity, &field);
        else
            push_fragment(lua, entity->task, attribute->type, fragment);
        null_to_nil(lua);
    }
    vm_check(lua, true);
}
