#include "store/script/selections.h"

#include <math.h>

#include "store/datastore/aggregate.h"
#include "store/datastore/drop.h"
#include "store/datastore/page.h"
#include "store/datastore/query.h"
#include "store/script/call.h"
#include "store/script/plain.h"
#include "store/script/push.h"
#include "store/script/storage.h"
#include "store/script/take.h"

static const struct selection *begin(lua_State *lua)
{
    handles_check_self(lua, SELECTION_TYPE);
    return selection_at(lua, 1, binding_begin(lua)->task);
}

static int give(lua_State *lua, const struct selection *selection)
{
    selection_push(lua, selection);
    return 1;
}

static void entities_to_keys(lua_State *lua, struct task *task, struct datum *datum)
{
    if (datum->kind == DATUM_ENTITY)
        datum_entity_to_key(lua, task, datum);
    else if (datum->kind == DATUM_BRANCH)
        DATUM_EACH (item, datum)
            entities_to_keys(lua, task, item);
    else if (datum->kind != DATUM_JSON)
        luaL_error(lua, "a query's parameter cannot be %s", datum_kind_name(datum));
    /* As a list for IN. */
    if (datum->json.type == JSON_OBJECT && !datum->json.count)
        datum->json.type = JSON_ARRAY;
}

static int query_with(lua_State *lua, const struct selection *source,
                      const struct filter_source *filter, struct bytes order)
{
    struct query query;
    vm_check(lua, query_parse(source->datastore, source->dataclass, filter, order, &query));
    return give(lua, selection_query(source, &query));
}

int selections_query(lua_State *lua, const struct selection *source)
{
    vm_check(lua, source != NULL);
    struct task *task = source->datastore->task;
    struct datum parameters = datum_branch(JSON_ARRAY);
    luaL_checktype(lua, 2, LUA_TSTRING);
    struct bytes text = take_datum(lua, 2, task).json.text;
    /* An empty filter would select everything, which is a poor guess in a restrict or before a
     * drop. */
    luaL_argcheck(lua, bytes_trim(text).len, 2, "the filter is empty");
    for (int i = 3; i <= lua_gettop(lua); i++) {
        struct datum *parameter = datum_add(task, &parameters, NO_BYTES, take_datum(lua, i, task));
        vm_check(lua, parameter != NULL);
        entities_to_keys(lua, task, parameter);
    }
    return query_with(
        lua, source,
        &(struct filter_source){.text = text, .params = &parameters.json, .has_entities = true},
        NO_BYTES);
}

static int query(lua_State *lua)
{
    return selections_query(lua, begin(lua));
}

static int order_by(lua_State *lua)
{
    const struct selection *source = begin(lua);
    return query_with(lua, source, &(struct filter_source){0}, vm_check_bytes(lua, 2));
}

static int push_end(lua_State *lua, bool is_last)
{
    const struct selection *clean = selection_clean(begin(lua));
    struct page page;
    struct entity entity;
    vm_check(lua,
             clean && datastore_require(clean->datastore, ACTION_READ, clean->dataclass) &&
                 selection_page(clean, is_last && clean->count ? clean->count - 1 : 0, 1, &page));
    if (page_next(&page, vm_of(lua)->task, &entity) == MEMBER_ENTITY)
        entity_push(lua, &entity);
    else
        lua_pushnil(lua);
    vm_check(lua, true);
    return 1;
}

static int first(lua_State *lua)
{
    return push_end(lua, false);
}

static int last(lua_State *lua)
{
    return push_end(lua, true);
}

static int slice(lua_State *lua)
{
    const struct selection *source = begin(lua);
    lua_Integer count = (lua_Integer)source->count;
    lua_Integer from = luaL_checkinteger(lua, 2), to = luaL_optinteger(lua, 3, -1);
    from = MAX(from < 0 ? count + from + 1 : from, 1);
    to = MIN(to < 0 ? count + to + 1 : to, count);
    return give(lua, selection_slice(source, (size_t)MIN(from - 1, count),
                                     to < from ? 0 : (size_t)(to - from + 1)));
}

static int add(lua_State *lua)
{
    const struct dataclass *dataclass =
        ((const struct packed *)handles_check_self(lua, SELECTION_TYPE))->dataclass;
    const struct entity *entity = entity_at(lua, 2);
    const struct packed *other = packed_at(lua, 2);
    binding_begin(lua);
    if ((entity ? entity->dataclass : other ? other->dataclass : NULL) != dataclass)
        return luaL_error(lua, "add takes an entity or a selection of %s", dataclass->name);
    if (entity && entity_is_new(entity))
        return luaL_error(lua, "an entity must be saved before it is added to a selection");
    if (entity)
        selection_append(lua, 1, entity->row.id);
    const uint32_t *ids = other ? selection_ids(lua, 2) : NULL;
    for (size_t i = 0; ids && i < other->count; i++) {
        selection_append(lua, 1, ids[i]);
        vm_check_time(lua);
    }
    lua_settop(lua, 1);
    return 1;
}

static int clean(lua_State *lua)
{
    return give(lua, selection_clean(begin(lua)));
}

static int drop(lua_State *lua)
{
    const struct leftovers *leftovers = selection_drop(begin(lua));
    return give(lua, leftovers ? leftovers->selection : NULL);
}

static int to_collection(lua_State *lua)
{
    const struct selection *selection = begin(lua);
    struct datum plain;
    vm_check(lua,
             plain_selection(selection, lua_isnoneornil(lua, 2) ? NO_BYTES : vm_check_bytes(lua, 2),
                             &plain));
    push_datum(lua, &plain);
    return 1;
}

static struct aggregate summarize(lua_State *lua, enum measure measure)
{
    const struct selection *selection = begin(lua);
    struct aggregate aggregate = {0};
    vm_check(lua, datastore_require(selection->datastore, ACTION_READ, selection->dataclass) &&
                      selection_summarize(selection, vm_check_bytes(lua, 2), measure,
                                          COUNT_EVERY_VALUE, &aggregate));
    return aggregate;
}

static int sum(lua_State *lua)
{
    struct aggregate aggregate = summarize(lua, MEASURE_SUM);
    __int128 whole = aggregate.summary.integer_sum;
    double real = (double)whole + aggregate.summary.real_sum;
    lua_Integer exact;
    if (type_is_integer(aggregate.type) && whole >= INT64_MIN && whole <= INT64_MAX)
        lua_pushinteger(lua, (lua_Integer)whole);
    else if (floor(real) == real && lua_numbertointeger(real, &exact))
        lua_pushinteger(lua, exact);
    else
        lua_pushnumber(lua, real);
    return 1;
}

static int average(lua_State *lua)
{
    struct summary summary = summarize(lua, MEASURE_AVERAGE).summary;
    if (summary.numbers)
        lua_pushnumber(lua,
                       ((double)summary.integer_sum + summary.real_sum) / (double)summary.numbers);
    else
        lua_pushnil(lua);
    return 1;
}

static int push_extreme(lua_State *lua, enum measure measure)
{
    struct aggregate aggregate = summarize(lua, measure);
    push_fragment(lua, vm_of(lua)->task, aggregate.type,
                  measure == MEASURE_MIN ? aggregate.summary.min : aggregate.summary.max);
    null_to_nil(lua);
    return 1;
}

static int min(lua_State *lua)
{
    return push_extreme(lua, MEASURE_MIN);
}

static int max(lua_State *lua)
{
    return push_extreme(lua, MEASURE_MAX);
}

static int count(lua_State *lua)
{
    const struct selection *live = lua_isnoneornil(lua, 2) ? selection_clean(begin(lua)) : NULL;
    vm_check(lua, true);
    lua_pushinteger(
        lua, (lua_Integer)(live ? live->count : summarize(lua, MEASURE_COUNT).summary.count));
    return 1;
}

static int distinct(lua_State *lua)
{
    const struct selection *selection = begin(lua);
    struct aggregate aggregate;
    vm_check(lua, datastore_require(selection->datastore, ACTION_READ, selection->dataclass) &&
                      selection_distinct(selection, vm_check_bytes(lua, 2), SIZE_MAX, &aggregate));
    size_t total = BUF_COUNT(&aggregate.values, struct distinct_value);
    push_array(lua, total);
    for (size_t i = 0; i < total; i++) {
        push_fragment(lua, vm_of(lua)->task, aggregate.type,
                      BUF_ITEMS(&aggregate.values, struct distinct_value)[i].fragment);
        lua_rawseti(lua, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static int combine(lua_State *lua, enum set_operator operation)
{
    if (!packed_at(lua, 1) || !packed_at(lua, 2))
        return luaL_error(lua, "&, | and - take two selections");
    const struct selection *left = begin(lua);
    return give(lua, selection_combine(left, operation, selection_at(lua, 2, vm_of(lua)->task)));
}

static int both(lua_State *lua)
{
    return combine(lua, SET_AND);
}

static int either(lua_State *lua)
{
    return combine(lua, SET_OR);
}

static int except(lua_State *lua)
{
    return combine(lua, SET_EXCEPT);
}

static int length(lua_State *lua)
{
    lua_pushinteger(lua, (lua_Integer)packed_at(lua, 1)->count);
    return 1;
}

/* Nil past the ends, and false for a hole. */
static void push_member(lua_State *lua, lua_Integer position)
{
    const struct packed *packed = handles_check_self(lua, SELECTION_TYPE);
    struct datastore *datastore = binding_begin(lua);
    const uint32_t *ids = selection_ids(lua, 1);
    struct entity entity;
    vm_check(lua, datastore_require(datastore, ACTION_READ, packed->dataclass));
    if (position < 1 || (size_t)position > packed->count)
        lua_pushnil(lua);
    else if (entity_of_row(datastore, datastore->task, packed->dataclass, ids[position - 1],
                           &entity))
        entity_push(lua, &entity);
    else
        lua_pushboolean(lua, false);
    vm_check(lua, true);
}

static int next_member(lua_State *lua)
{
    lua_Integer position = (lua_Integer)((lua_Unsigned)luaL_checkinteger(lua, 2) + 1);
    lua_pushinteger(lua, position);
    push_member(lua, position);
    return lua_isnil(lua, -1) ? 1 : 2;
}

static int pairs(lua_State *lua)
{
    lua_pushcfunction(lua, next_member);
    lua_pushvalue(lua, 1);
    lua_pushinteger(lua, 0);
    return 3;
}

static int get_attribute(lua_State *lua, const struct attribute *attribute)
{
    const struct selection *selection = begin(lua);
    struct datastore *datastore = selection->datastore;
    const struct field *field =
        datastore_field(datastore, selection->dataclass, bytes_of(attribute->name));
    vm_check(lua, field != NULL);
    if (attribute_is_relation(attribute))
        return give(lua, selection_follow(selection, field));

    struct task *scratch = task_scratch(datastore->task);
    struct page page;
    struct entity entity;
    lua_Integer total = 0;
    vm_check(lua, scratch && selection_page(selection, 0, SIZE_MAX, &page));
    push_array(lua, page.count);
    for (enum member member; (member = page_next(&page, scratch, &entity)) != MEMBER_END;
         task_rewind(scratch)) {
        if (member == MEMBER_HOLE)
            continue;
        push_attribute(lua, &entity, attribute);
        nil_to_null(lua);
        lua_rawseti(lua, -2, ++total);
    }
    vm_check(lua, true);
    return 1;
}

static int get(lua_State *lua)
{
    const struct dataclass *dataclass = packed_at(lua, 1)->dataclass;
    if (lua_type(lua, 2) == LUA_TNUMBER) {
        push_member(lua, luaL_checkinteger(lua, 2));
        return 1;
    }
    struct bytes name = handles_name_at(lua, 2);
    if (handles_find_method(lua, name) ||
        call_find_method(lua, dataclass->code, FUNCTION_OF_SELECTION, name, SELECTION_TYPE))
        return 1;
    const struct attribute *attribute = dataclass_attribute(dataclass, name);
    if (attribute || (attribute = dataclass_attribute(dataclass, handles_plain_name(name))))
        return get_attribute(lua, attribute);
    return luaL_error(lua, "a selection of %s has no attribute or function '%s'%s", dataclass->name,
                      name.ptr, bytes_is(name, "length") ? "; write #selection" : "");
}

static int to_string(lua_State *lua)
{
    const struct packed *packed = packed_at(lua, 1);
    lua_pushfstring(lua, "%sSelection(%I)", packed->dataclass->name, (lua_Integer)packed->count);
    return 1;
}

void selections_define(lua_State *lua)
{
    static const luaL_Reg metamethods[] = {
        {"__len", length}, {"__pairs", pairs},        {"__band", both}, {"__bor", either},
        {"__sub", except}, {"__tostring", to_string}, {NULL, NULL}};
    static const luaL_Reg methods[] = {
        {"query", query}, {"orderBy", order_by}, {"first", first},
        {"last", last},   {"slice", slice},      {"add", add},
        {"clean", clean}, {"drop", drop},        {"toCollection", to_collection},
        {"sum", sum},     {"average", average},  {"min", min},
        {"max", max},     {"count", count},      {"distinct", distinct},
        {NULL, NULL}};
    handles_define_type(lua, SELECTION_TYPE, metamethods, get, methods);
}
