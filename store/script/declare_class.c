#include "store/script/declare_class.h"

#include <stdlib.h>

#include "store/script/declare_line.h"
#include "store/script/declare_types.h"

#define ATTRIBUTE_EVENTS "touched validateSave saving validateDrop dropping"
#define EVENTS                                                                                     \
    "constructor refresh touched validateSave saving afterSave validateDrop dropping afterDrop"

static const struct {
    const char *key, *owner, *built_in;
} kinds[] = {
    [FUNCTION_OF_DATASTORE] = {"functions", "the datastore", ""},
    [FUNCTION_OF_SINGLETON] = {"functions", "a singleton", ""},
    [FUNCTION_OF_DATACLASS] = {"functions", "a dataclass",
                               "all query get new newSelection fromCollection"},
    [FUNCTION_OF_SELECTION] = {"selection", "a selection",
                               "query orderBy first last slice add clean drop toCollection sum "
                               "average min max count distinct"},
    [FUNCTION_OF_ENTITY] = {"entity", "an entity",
                            "save drop reload getKey getStamp isNew touchedAttributes toObject "
                            "fromObject"},
};

struct members {
    struct code_class *class;
    enum function_kind kind; /* of the functions being read */
    struct buf functions, computed, handlers;
    struct handlers of_entity;
};

static bool check_name(const struct part *part, const char *name)
{
    bool is_usable = *name && !ascii_is_digit(*name) && !bytes_starts(bytes_of(name), BYTES("__"));
    for (const char *c = name; *c; c++)
        is_usable &= is_of_name(*c);
    return is_usable || part_fail(part, "a name consists of letters, digits and _, and starts with "
                                        "neither a digit nor __");
}

static bool check_differs(const struct part *part, const char *key, const char *other)
{
    return !bytes_is_nocase(bytes_of(part_name(part)), other) ||
           part_fail(part, "%s.%s has this name too%s", key, other,
                     strcmp(part_name(part), other) ? ", since roles.json ignores case" : "");
}

/* Functions are read before attributes. */
static bool check_new_name(const struct part *part, const struct members *members)
{
    const struct function *functions = BUF_ITEMS(&members->functions, struct function);
    const struct computed *computed = BUF_ITEMS(&members->computed, struct computed);
    bool ok = check_name(part, part_name(part));
    for (size_t i = 0; ok && i < BUF_COUNT(&members->functions, struct function); i++)
        ok = check_differs(part, kinds[functions[i].kind].key, functions[i].name);
    for (size_t i = 0; ok && i < BUF_COUNT(&members->computed, struct computed); i++)
        ok = check_differs(part, "attributes", computed[i].name);
    return ok;
}

static bool read_long_form(struct part *part, struct function *function)
{
    return part_expect(part, LUA_TTABLE, "a function, or a table with one as \"run\"") &&
           part_check_keys(part, "run exposed onHTTPGet arguments returns") &&
           part_require(part, "run", part_routine, &function->run) &&
           part_read(part, "exposed", part_flag, &function->exposed) &&
           part_read(part, "onHTTPGet", part_flag, &function->on_get) &&
           part_read(part, "arguments", declare_arguments, function) &&
           part_read(part, "returns", declare_returns, function);
}

static bool read_function(struct part *part, void *into)
{
    struct members *members = into;
    struct function function = {
        .name = part_name(part), .owner = members->class, .kind = members->kind, .exposed = true};
    if (!check_new_name(part, members))
        return false;
    if (bytes_is_among(bytes_of(function.name), kinds[function.kind].built_in, ' '))
        return part_fail(part, "%s has a built-in method of this name", kinds[function.kind].owner);
    if (!(lua_isfunction(part->lua, -1) ? part_routine(part, &function.run)
                                        : read_long_form(part, &function)))
        return false;
    BUF_PUSH(&members->functions, function);
    return !members->functions.failed;
}

static bool read_each_function(struct part *part, void *members)
{
    return part_read_each(part, read_function, members);
}

static bool read_functions(struct part *part, struct members *members, enum function_kind kind)
{
    members->kind = kind;
    return part_read(part, kinds[kind].key, read_each_function, members);
}

static bool refuse_for_type(struct part *part, void *type)
{
    return part_fail(part, "an attribute of the type \"%s\" cannot have this",
                     ((const struct declared_type *)type)->text);
}

static bool read_accessor(struct part *part, const char *key, bool is_allowed,
                          struct computed *computed, struct routine *routine)
{
    return is_allowed ? part_read(part, key, part_routine, routine)
                      : part_read(part, key, refuse_for_type, &computed->type);
}

static bool read_accessors(struct part *part, struct computed *computed)
{
    const struct declared_type *type = &computed->type;
    bool is_assigned = !type_is_media(type->type) && type->form != DECLARED_SELECTION;
    bool is_compared = !type_is_media(type->type) && !type->dataclass;
    return part_require(part, "get", part_routine, &computed->get) &&
           read_accessor(part, "set", is_assigned, computed, &computed->set) &&
           read_accessor(part, "query", is_compared, computed, &computed->query) &&
           read_accessor(part, "orderBy", is_compared, computed, &computed->order_by);
}

static bool read_attribute(struct part *part, void *into)
{
    struct members *members = into;
    struct computed computed = {.name = part_name(part), .exposed = true};
    if (!check_new_name(part, members) ||
        !part_expect(part, LUA_TTABLE, "a table with \"type\" and \"get\"") ||
        !part_check_keys(part, "type get set query orderBy exposed") ||
        !part_require(part, "type", declare_attribute_type, &computed.type) ||
        !part_read(part, "exposed", part_flag, &computed.exposed) ||
        !read_accessors(part, &computed))
        return false;
    BUF_PUSH(&members->computed, computed);
    return !members->computed.failed;
}

static bool read_attributes(struct part *part, void *members)
{
    return part_read_each(part, read_attribute, members);
}

static bool read_handler(struct part *part, void *handlers)
{
    for (enum event event = 0; event < EVENT_COUNT; event++)
        if (strcmp(part_name(part), event_names[event]) == 0)
            return part_routine(part, &((struct handlers *)handlers)->on[event]);
    return part_fail(part, "unknown event; an attribute's go in a table under its name, and an "
                           "entity's are: " EVENTS);
}

static bool keep_handlers(struct members *members, const struct handlers *handlers)
{
    bool has_any = false;
    for (enum event event = 0; event < EVENT_COUNT; event++)
        has_any |= handlers->on[event].file != NULL;
    if (has_any)
        buf_append(&members->handlers, handlers, sizeof *handlers);
    return !members->handlers.failed;
}

/* A table is an attribute's, even under the name of an event. */
static bool read_event(struct part *part, void *into)
{
    struct members *members = into;
    struct handlers handlers = {.attribute = part_name(part)};
    if (!lua_istable(part->lua, -1))
        return read_handler(part, &members->of_entity);
    return part_check_keys(part, ATTRIBUTE_EVENTS) &&
           part_read_each(part, read_handler, &handlers) && keep_handlers(members, &handlers);
}

static bool read_events(struct part *part, void *into)
{
    struct members *members = into;
    return part_read_each(part, read_event, members) && keep_handlers(members, &members->of_entity);
}

static bool read_members(struct part *part, struct members *members)
{
    struct code_class *class = members->class;
    if (class->kind == CLASS_DATASTORE)
        return part_check_keys(part, "functions") &&
               read_functions(part, members, FUNCTION_OF_DATASTORE);
    if (class->kind == CLASS_SINGLETON)
        return check_name(part, class->name) && part_check_keys(part, "functions") &&
               read_functions(part, members, FUNCTION_OF_SINGLETON);
    return part_check_keys(part, "functions entity selection attributes events restrict") &&
           read_functions(part, members, FUNCTION_OF_DATACLASS) &&
           read_functions(part, members, FUNCTION_OF_SELECTION) &&
           read_functions(part, members, FUNCTION_OF_ENTITY) &&
           part_read(part, "attributes", read_attributes, members) &&
           part_read(part, "events", read_events, members) &&
           part_read(part, "restrict", part_routine, &class->row_filter);
}

static int compare_functions(const void *a, const void *b)
{
    return bytes_compare(bytes_of(((const struct function *)a)->name),
                         bytes_of(((const struct function *)b)->name));
}

bool declare_class(struct part *part, struct code_class *class)
{
    struct buf empty = buf_make(part->task);
    struct members members = {
        .class = class, .functions = empty, .computed = empty, .handlers = empty};
    if (!lua_istable(part->lua, -1))
        return part_fail(part, "the file must return a table, as in: return { functions = {} }");
    if (!read_members(part, &members))
        return false;

    class->functions = BUF_ITEMS(&members.functions, struct function);
    class->function_count = BUF_COUNT(&members.functions, struct function);
    if (class->function_count)
        qsort(members.functions.ptr, class->function_count, sizeof(struct function),
              compare_functions);
    class->computed = BUF_ITEMS(&members.computed, struct computed);
    class->computed_count = BUF_COUNT(&members.computed, struct computed);
    class->handlers = BUF_ITEMS(&members.handlers, struct handlers);
    class->handlers_count = BUF_COUNT(&members.handlers, struct handlers);
    return true;
}
