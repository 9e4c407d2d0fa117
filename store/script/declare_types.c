#include "store/script/declare_types.h"

#define SELECTION BYTES("Selection")

static bool has_file(const struct part *part, struct bytes dataclass)
{
    const char *path = task_format(part->task, "code/%.*s.lua", (int)dataclass.len, dataclass.ptr);
    return path && code_file_at(vm_of(part->lua)->files, path);
}

/* The model is not known yet, so only its file tells of a dataclass such as CourseSelection. */
static void name_dataclass(const struct part *part, struct bytes name, struct declared_type *type)
{
    bool is_selection =
        name.len > SELECTION.len && bytes_ends(name, SELECTION) && !has_file(part, name);
    name.len -= is_selection ? SELECTION.len : 0;
    type->form = is_selection ? DECLARED_SELECTION : DECLARED_ENTITY;
    type->dataclass = task_copy(part->task, name);
}

static bool read_type(const struct part *part, struct declared_type *type)
{
    if (!part_expect(part, LUA_TSTRING, "the name of a type, such as \"string\""))
        return false;
    struct bytes name = vm_bytes_at(part->lua, -1);
    bool is_optional = bytes_ends(name, BYTES("?"));
    if (name.len == is_optional || name.len > 2 * (size_t)MAX_NAME_SIZE || bytes_has(name, '\0'))
        return part_fail(part, "\"%.*s\" is not a type", SHOW(name));
    *type = (struct declared_type){DECLARED_VALUE, TYPE_OBJECT, NULL, is_optional,
                                   task_copy(part->task, name)};
    name.len -= is_optional;

    enum type of_model;
    if (type_from_name(name, &of_model))
        type->type = of_model;
    else if (bytes_is(name, "simpleDate"))
        type->type = TYPE_DATE;
    else if (bytes_is(name, "array"))
        type->form = DECLARED_ARRAY;
    else if (bytes_is(name, "any"))
        type->form = DECLARED_ANY;
    else
        name_dataclass(part, name, type);
    return !task_failed(part->task);
}

static bool read_passed_type(const struct part *part, struct declared_type *type)
{
    return read_type(part, type) &&
           (!type_is_media(type->type) ||
            part_fail(part, "only a computed attribute can have the type \"%s\"", type->text));
}

static bool is_list(lua_State *lua, size_t length)
{
    size_t count = 0;
    for (lua_pushnil(lua); lua_next(lua, -2); lua_pop(lua, 1)) {
        lua_Integer key = lua_isinteger(lua, -2) ? lua_tointeger(lua, -2) : 0;
        count += key >= 1 && (size_t)key <= length ? 1 : length + 1;
    }
    return count == length;
}

bool declare_arguments(struct part *part, void *into)
{
    static const char wanted[] = "a list of types, such as { \"long\", \"string?\" }";
    struct function *function = into;
    if (!part_expect(part, LUA_TTABLE, wanted))
        return false;
    size_t count = (size_t)lua_rawlen(part->lua, -1);
    if (count > MAX_DECLARED_ARGUMENTS)
        return part_fail(part, "more than %d arguments", MAX_DECLARED_ARGUMENTS);
    if (!is_list(part->lua, count))
        return part_fail(part, "must be %s", wanted);

    struct declared_type *types = NEW_ARRAY(part->task, struct declared_type, MAX(count, 1));
    bool ok = types != NULL;
    for (size_t i = 0; ok && i < count; i++) {
        lua_rawgeti(part->lua, -1, (lua_Integer)i + 1);
        ok = read_passed_type(part, &types[i]);
        lua_pop(part->lua, 1);
    }
    function->arguments = types;
    function->argument_count = count;
    return ok;
}

bool declare_returns(struct part *part, void *into)
{
    struct declared_type *type = NEW(part->task, struct declared_type);
    ((struct function *)into)->returns = type;
    return type && read_passed_type(part, type);
}

bool declare_attribute_type(struct part *part, void *into)
{
    struct declared_type *type = into;
    return read_type(part, type) &&
           (type->form != DECLARED_ANY ||
            part_fail(part,
                      "an attribute cannot have the type \"any\"; \"object\" holds any table"));
}
