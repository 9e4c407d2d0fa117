#include "core/query/projection.h"

static struct projection *projection_new(struct task *task, struct scope scope)
{
    size_t most = dataclass_width(scope.dataclass);
    struct projection *projection = NEW(task, struct projection);
    if (!projection)
        return NULL;
    *projection = (struct projection){.scope = scope,
                                      .fields = NEW_ARRAY(task, struct field, most),
                                      .by_attribute = task_zalloc(task, most, sizeof(void *))};
    return task_failed(task) ? NULL : projection;
}

static struct field *add_field(struct projection *projection, const struct attribute *attribute)
{
    struct field **field = &projection->by_attribute[attribute_position(attribute)];
    if (!*field) {
        *field = &projection->fields[projection->count++];
        (*field)->attribute = attribute;
    }
    return *field;
}

static void add_all(struct projection *projection)
{
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, projection->scope.dataclass)
        if (!attribute->implicit && access_shows(projection->scope.access, attribute))
            add_field(projection, attribute);
}

/* With `whole`, a relation that was not inline yet gets all its attributes. */
static struct projection *open_relation(struct task *task, struct field *field,
                                        const struct access *access, bool whole)
{
    if (field->inner)
        return field->inner;
    field->inner = projection_new(
        task, (struct scope){.dataclass = field->attribute->target, .access = access});
    if (field->inner && whole)
        add_all(field->inner);
    return field->inner;
}

static bool expand_all(struct task *task, struct projection *projection)
{
    for (size_t i = 0; i < projection->count; i++)
        if (attribute_is_relation(projection->fields[i].attribute) &&
            !open_relation(task, &projection->fields[i], projection->scope.access, true))
            return false;
    return true;
}

/* A path into an object sends the whole object, but must still be a path. */
static bool check_properties(struct task *task, struct scope scope, struct bytes text)
{
    struct path path;
    return path_parse(task, scope, text, &path);
}

static bool add_item(struct task *task, struct projection *projection, struct bytes item,
                     bool expands)
{
    for (size_t depth = 1; item.ptr; depth++) {
        struct bytes path = item, name = bytes_cut(&item, '.');
        if (!item.ptr && bytes_is(name, "*")) {
            add_all(projection);
            return true;
        }
        if (!item.ptr && expands && bytes_is_nocase(name, "$all"))
            return expand_all(task, projection);

        const struct attribute *attribute = scope_attribute(task, projection->scope, name);
        if (!attribute)
            return false;
        struct field *field = add_field(projection, attribute);
        if (!attribute_is_relation(attribute))
            return !item.ptr || check_properties(task, projection->scope, path);
        if ((item.ptr || expands) &&
            !(check_relation_depth(task, depth) &&
              (projection = open_relation(task, field, projection->scope.access, expands))))
            return false;
    }
    return true;
}

static bool add_list(struct task *task, struct projection *projection, struct bytes list,
                     bool expands)
{
    for (struct bytes rest = bytes_trim(list).len ? list : NO_BYTES; rest.ptr;)
        if (!add_item(task, projection, bytes_trim(bytes_cut(&rest, ',')), expands))
            return false;
    return true;
}

bool projection_blame_list(struct task *task, const struct dataclass *dataclass, struct bytes list)
{
    return error_cause(task->error) == ERR_NO_ATTRIBUTE &&
           fail(task, ERR_ATTRIBUTE_LIST,
                "Cannot completely build a list of attributes with \"%.*s\" for the \"%s\" "
                "dataclass",
                SHOW(list), dataclass->name);
}

struct projection *projection_parse(struct task *task, struct scope scope, struct bytes list,
                                    struct bytes expand)
{
    struct projection *projection = projection_new(task, scope);
    if (!projection)
        return NULL;
    if (!add_list(task, projection, bytes_trim(list).len ? list : BYTES("*"), false)) {
        projection_blame_list(task, scope.dataclass, list);
        return NULL;
    }
    if (add_list(task, projection, expand, true))
        return projection;
    if (error_cause(task->error) == ERR_NO_ATTRIBUTE)
        task_report(task, ERR_EXPAND_LIST, "Cannot expand \"%.*s\" in the \"%s\" dataclass",
                    SHOW(expand), scope.dataclass->name);
    return NULL;
}
