#include "store/script/take.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "core/value/fragment.h"
#include "core/value/number.h"
#include "core/value/text.h"
#include "store/datastore/assign.h"
#include "store/script/push.h"

enum { ITEM_COST = 16 }; /* as in a table of Lua's */

struct taker {
    lua_State *lua;
    struct task *task;
    uint64_t size; /* a table may be in another many times, so a value can be far larger than the
                      state */
    unsigned depth;
    const char *plain_name; /* set if only JSON may be taken: what to call it */
};

static struct datum take(struct taker *taker, int index);

static void count_size(struct taker *taker, size_t size)
{
    struct task *task = taker->task;
    taker->size += size;
    vm_check(taker->lua, taker->size <= task->limits->code_memory ||
                             fail(task, ERR_LIMIT,
                                  "A value of the code's has more than %" PRIu64
                                  " bytes (the code_memory limit)",
                                  task->limits->code_memory));
}

static struct bytes take_text(struct taker *taker, int index)
{
    struct bytes text = vm_bytes_at(taker->lua, index);
    count_size(taker, text.len);
    if (!text_is_valid(text))
        luaL_error(taker->lua,
                   "a string is not UTF-8; bytes can go out only as the body of a message");
    text = task_keep(taker->task, text);
    vm_check(taker->lua, text.ptr != NULL);
    return text;
}

static struct datum take_number(const struct taker *taker, int index)
{
    struct datum datum = {.json.type = JSON_NUMBER};
    char text[NUMBER_TEXT_SIZE];
    if (lua_isinteger(taker->lua, index)) {
        fragment_from_integer(taker->task, lua_tointeger(taker->lua, index), &datum.json.text);
    } else {
        double number = lua_tonumber(taker->lua, index);
        if (!isfinite(number))
            luaL_error(taker->lua, "a number is infinite, or is NaN");
        datum.json.text = task_keep(taker->task, (struct bytes){text, number_format(number, text)});
    }
    vm_check(taker->lua, true);
    return datum;
}

static bool is_marked_array(lua_State *lua, int index)
{
    if (!lua_getmetatable(lua, index))
        return false;
    luaL_getmetatable(lua, ARRAY_TYPE);
    bool is_marked = lua_rawequal(lua, -1, -2);
    lua_pop(lua, 2);
    return is_marked;
}

static int compare_names(const void *a, const void *b)
{
    return bytes_compare(((const struct datum *)a)->json.name,
                         ((const struct datum *)b)->json.name);
}

/* The shape of a table: how many entries it has, and whether their keys are 1, 2, 3 and so on. */
static size_t count_entries(lua_State *lua, int index, bool *is_array)
{
    size_t count = 0, names = 0;
    lua_Integer highest = 0;
    for (lua_pushnil(lua); lua_next(lua, index); lua_pop(lua, 1), count++) {
        if (lua_type(lua, -2) == LUA_TSTRING)
            names++;
        else if (lua_isinteger(lua, -2) && lua_tointeger(lua, -2) > 0)
            highest = MAX(highest, lua_tointeger(lua, -2));
        else
            luaL_error(lua, "the keys of a table must be strings, or 1, 2, 3 and so on");
    }
    *is_array = highest || is_marked_array(lua, index);
    if (*is_array && names)
        luaL_error(lua, "a table has both names and positions as keys");
    if (*is_array && (size_t)highest != count)
        luaL_error(lua, "an array has a gap; write json.null for null, or make the keys strings");
    return count;
}

static void take_items(struct taker *taker, int index, bool is_array, struct datum *items,
                       size_t count)
{
    lua_State *lua = taker->lua;
    if (!is_array)
        lua_pushnil(lua);
    for (size_t i = 0; i < count; i++) {
        if (is_array)
            lua_rawgeti(lua, index, (lua_Integer)i + 1);
        else if (!lua_next(lua, index))
            luaL_error(lua, "a table has changed while it was read");
        items[i] = take(taker, lua_gettop(lua));
        lua_pop(lua, 1);
        items[i].json.name = is_array ? NO_BYTES : take_text(taker, -1);
    }
    lua_pop(lua, is_array ? 0 : 1);
}

static struct datum take_table(struct taker *taker, int index)
{
    lua_State *lua = taker->lua;
    bool is_array;
    if (++taker->depth > taker->task->limits->json_depth)
        luaL_error(
            lua, "tables are nested more than %d deep (the json_depth limit), or one holds itself",
            (int)taker->task->limits->json_depth);
    luaL_checkstack(lua, 8, NULL);
    vm_check_time(lua);
    size_t count = count_entries(lua, index, &is_array);
    struct datum table = datum_branch(is_array ? JSON_ARRAY : JSON_OBJECT);
    count_size(taker, count * ITEM_COST);
    struct datum *items = task_alloc(taker->task, count, sizeof *items);
    if (!items) {
        vm_raise(lua);
        return table;
    }

    take_items(taker, index, is_array, items, count);
    if (!is_array)
        qsort(items, count, sizeof *items, compare_names);
    for (size_t i = 1; i < count; i++)
        items[i - 1].json.next = &items[i].json;
    table.json.count = (uint32_t)count;
    table.json.first = count ? &items->json : NULL;
    table.last = count ? &items[count - 1] : NULL;
    taker->depth--;
    return table;
}

static struct datum take_entity(struct taker *taker, int index)
{
    entity_take_objects(taker->lua, index);
    struct entity entity = entity_to_read(taker->lua, index),
                  *copy = NEW(taker->task, struct entity);
    vm_check(taker->lua, copy && entity_as_shown(taker->task, &entity, copy));
    count_size(taker,
               sizeof *copy + (entity_has_draft(&entity) ? row_fragments_size(&copy->row) : 0));
    return (struct datum){.kind = DATUM_ENTITY, .entity = copy};
}

static struct bytes keep_user_value(struct taker *taker, int index, int which)
{
    lua_getiuservalue(taker->lua, index, which);
    count_size(taker, lua_rawlen(taker->lua, -1));
    struct bytes kept = task_keep(taker->task, vm_bytes_at(taker->lua, -1));
    lua_pop(taker->lua, 1);
    vm_check(taker->lua, kept.ptr != NULL);
    return kept;
}

static struct datum take_message(struct taker *taker, int index, const struct message *given)
{
    struct message *message = NEW(taker->task, struct message);
    vm_check(taker->lua, message != NULL);
    *message = *given;
    message->body = keep_user_value(taker, index, MESSAGE_BODY);
    message->headers = json_parse(taker->task, keep_user_value(taker, index, MESSAGE_HEADERS));
    vm_check(taker->lua, true);
    return (struct datum){.kind = DATUM_MESSAGE, .message = message};
}

static struct datum take_userdata(struct taker *taker, int index)
{
    lua_State *lua = taker->lua;
    const struct message *message = luaL_testudata(lua, index, MESSAGE_TYPE);
    const struct packed *packed = packed_at(lua, index);
    size_t size = lua_rawlen(lua, index);
    if (luaL_testudata(lua, index, LONG_NUMBER_TYPE)) {
        count_size(taker, size);
        struct bytes digits =
            task_keep(taker->task, (struct bytes){lua_touserdata(lua, index), size});
        vm_check(lua, digits.ptr != NULL);
        return (struct datum){.json = {.type = JSON_NUMBER, .text = digits}};
    }
    if (taker->plain_name && (message || packed || entity_at(lua, index)))
        luaL_error(lua, "%s cannot be or hold an entity, a selection or a message",
                   taker->plain_name);
    if (message)
        return take_message(taker, index, message);
    if (packed) {
        count_size(taker, sizeof *packed + packed->members.len);
        return (struct datum){.kind = DATUM_SELECTION,
                              .selection = selection_at(lua, index, taker->task)};
    }
    if (!entity_at(lua, index))
        luaL_error(lua, "a %s has no form as JSON",
                   lua_isuserdata(lua, index) ? "dataclass or library" : luaL_typename(lua, index));
    return take_entity(taker, index);
}

static struct datum take(struct taker *taker, int index)
{
    switch (lua_type(taker->lua, index)) {
    case LUA_TNONE:
    case LUA_TNIL:
    case LUA_TLIGHTUSERDATA:
        return datum_null();
    case LUA_TBOOLEAN:
        return datum_of_bool(lua_toboolean(taker->lua, index));
    case LUA_TNUMBER:
        return take_number(taker, index);
    case LUA_TSTRING:
        return (struct datum){.json = json_string(take_text(taker, index))};
    case LUA_TTABLE:
        return take_table(taker, index);
    default:
        return take_userdata(taker, index);
    }
}

struct datum take_datum(lua_State *lua, int index, struct task *task)
{
    return take(&(struct taker){.lua = lua, .task = task}, lua_absindex(lua, index));
}

struct datum take_json(lua_State *lua, int index, struct task *task, const char *what)
{
    return take(&(struct taker){.lua = lua, .task = task, .plain_name = what},
                lua_absindex(lua, index));
}

void datum_entity_to_key(lua_State *lua, struct task *task, struct datum *datum)
{
    if (entity_is_new(datum->entity) || !datum->entity->row.stamp)
        luaL_error(lua, "an entity of %s is not stored, so nothing can refer to it",
                   datum->entity->dataclass->name);
    struct bytes key = entity_key(datum->entity), text;
    vm_check(lua, fragment_text(task, key, &text));
    datum->kind = DATUM_JSON;
    datum->json.type = bytes_starts(key, BYTES("\"")) ? JSON_STRING : JSON_NUMBER;
    datum->json.text = task_keep(task, text);
    vm_check(lua, true);
}

/* The entity's user value has, under the address of each such attribute, {table, the fragment that
 * it stands for}. */
enum { GIVEN_TABLE = 1, GIVEN_FRAGMENT };

static struct bytes object_value(lua_State *lua, int index, const struct attribute *attribute)
{
    struct entity entity = entity_to_read(lua, index);
    struct bytes fragment = entity_value(&entity, &(struct field){.attribute = attribute});
    vm_check(lua, true);
    return fragment;
}

/* With an entry on top. The text lasts as long as the entry is unchanged. */
static struct bytes given_fragment(lua_State *lua)
{
    lua_rawgeti(lua, -1, GIVEN_FRAGMENT);
    struct bytes fragment = vm_bytes_at(lua, -1);
    lua_pop(lua, 1);
    return fragment;
}

/* Pops a table. Its keys are sorted, so it is spelt alike however it was stored. */
static struct bytes spell_object(lua_State *lua, const struct attribute *attribute,
                                 struct datum *datum)
{
    struct task *task = vm_of(lua)->task;
    struct bytes fragment;
    *datum = take_json(lua, -1, task, attribute->name);
    vm_check(lua, fragment_from_json(task, TYPE_OBJECT, &datum->json, &fragment));
    lua_pop(lua, 1);
    return fragment;
}

/* With its entry on top: assigns the table, if it has changed. If the attribute has changed as
 * well, the two are in conflict. */
static void take_object(lua_State *lua, int index, const struct attribute *attribute)
{
    struct datum before, after;
    push_fragment(lua, vm_of(lua)->task, TYPE_OBJECT, given_fragment(lua));
    struct bytes given = spell_object(lua, attribute, &before);
    lua_rawgeti(lua, -1, GIVEN_TABLE);
    struct bytes changed = spell_object(lua, attribute, &after);
    if (bytes_equal(given, changed))
        return;

    bool is_overtaken = !bytes_equal(object_value(lua, index, attribute), given_fragment(lua));
    vm_push_bytes(lua, changed);
    after.json.name = bytes_of(attribute->name);
    struct change change = change_begin(lua, index);
    if (entity_assign(change.entity,
                      &(struct json){.type = JSON_OBJECT, .count = 1, .first = &after.json}) &&
        is_overtaken)
        entity_note_conflict(change.entity);
    change_end(lua, &change);
    vm_check(lua, true);
    lua_rawseti(lua, -2, GIVEN_FRAGMENT);
}

static void push_entry(lua_State *lua, struct bytes fragment)
{
    lua_createtable(lua, 2, 0);
    push_fragment(lua, vm_of(lua)->task, TYPE_OBJECT, fragment);
    lua_rawseti(lua, -2, GIVEN_TABLE);
    vm_push_bytes(lua, fragment);
    lua_rawseti(lua, -2, GIVEN_FRAGMENT);
}

static bool is_current(lua_State *lua, int index, const struct attribute *attribute)
{
    return bytes_equal(object_value(lua, index, attribute), given_fragment(lua));
}

void entity_push_object(lua_State *lua, int index, const struct attribute *attribute)
{
    entity_push_given(lua, index);
    bool was_given = lua_rawgetp(lua, -1, attribute) == LUA_TTABLE;
    if (was_given && !is_current(lua, index, attribute))
        take_object(lua, index, attribute);
    if (!was_given || !is_current(lua, index, attribute)) {
        struct bytes fragment = object_value(lua, index, attribute);
        if (!fragment.len) {
            lua_pushnil(lua);
            return;
        }
        push_entry(lua, fragment);
        lua_copy(lua, -1, -2);
        lua_rawsetp(lua, -3, attribute);
    }
    lua_rawgeti(lua, -1, GIVEN_TABLE);
}

void entity_take_objects(lua_State *lua, int index)
{
    index = lua_absindex(lua, index);
    luaL_checkstack(lua, 8, NULL);
    if (lua_getiuservalue(lua, index, ENTITY_GIVEN) == LUA_TTABLE) {
        EACH_ATTRIBUTE (attribute, entity_at(lua, index)->dataclass) {
            if (lua_rawgetp(lua, -1, attribute) == LUA_TTABLE)
                take_object(lua, index, attribute);
            lua_pop(lua, 1);
        }
    }
    lua_pop(lua, 1);
}

void entity_forget_objects(lua_State *lua, int index, const struct attribute *attribute)
{
    if (lua_getiuservalue(lua, index, ENTITY_GIVEN) == LUA_TTABLE) {
        lua_pushnil(lua);
        if (attribute)
            lua_rawsetp(lua, -2, attribute);
        else
            lua_setiuservalue(lua, index, ENTITY_GIVEN);
    }
    lua_pop(lua, 1);
}
