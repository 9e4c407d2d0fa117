#include "core/query/path.h"

#include <inttypes.h>

#include "core/value/encode.h"
#include "core/value/fragment.h"
#include "core/value/number.h"

bool fail_no_attribute(struct task *task, const struct dataclass *dataclass, struct bytes name)
{
    return fail(task, ERR_NO_ATTRIBUTE,
                "The \"%.*s\" attribute cannot be found in The \"%s\" dataclass", SHOW(name),
                dataclass->name);
}

const struct attribute *scope_attribute(struct task *task, struct scope scope, struct bytes name)
{
    const struct attribute *attribute = bytes_is(name, KEY_NAME)
                                            ? scope.dataclass->key
                                            : dataclass_attribute(scope.dataclass, name);
    bool usable = access_knows(scope.access, attribute)
                      ? access_require_attribute(task, scope.access, ACTION_READ, attribute)
                      : fail_no_attribute(task, scope.dataclass, name);
    return usable ? attribute : NULL;
}

bool check_relation_depth(struct task *task, size_t depth)
{
    return depth <= task->limits->expand_depth ||
           fail(task, ERR_LIMIT,
                "A path crosses more than %" PRIu64 " relations (the expand_depth limit)",
                task->limits->expand_depth);
}

/* Takes the name off a piece such as langs[a] or employees{2}. */
static struct bytes take_name(struct bytes *piece)
{
    size_t end = 0;
    while (end < piece->len && piece->ptr[end] != '[' && piece->ptr[end] != '{')
        end++;
    struct bytes name = bytes_slice(*piece, 0, end);
    *piece = bytes_from(*piece, end);
    return name;
}

/* Takes a {n} off the start of `suffix`. Without one, `variable` stays as it is. */
static bool take_variable(struct bytes *suffix, uint32_t *variable)
{
    int64_t number = *variable;
    if (bytes_starts(*suffix, BYTES("{")) &&
        (number_to_integer(bytes_from(bytes_cut(suffix, '}'), 1), &number) != NUMBER_EXACT ||
         !suffix->ptr))
        return false;
    *variable = (uint32_t)number;
    return number >= 0 && number <= UINT32_MAX;
}

/* A {n} on any step makes the whole path another one. So a step without a number takes that of the
 * next step that has one, or else the path's `last`. */
static void spread_variables(struct step *steps, size_t count, uint32_t last)
{
    for (size_t i = count; i-- > 0;) {
        last = steps[i].variable ? steps[i].variable : last;
        /* There is only one entity at the end of a to-one, whatever its number. */
        steps[i].variable = steps[i].relation->kind == ATTRIBUTE_TO_MANY ? last : 0;
    }
}

static bool add_elements(struct buf *properties, struct bytes suffix)
{
    while (suffix.len >= 2 && suffix.ptr[0] == '[') {
        size_t size = ascii_is_letter(suffix.ptr[1]) ? 3 : 2;
        if (suffix.len < size || suffix.ptr[size - 1] != ']')
            return false;
        struct property elements = {NO_BYTES, (char)(size == 3 ? ascii_lower(suffix.ptr[1]) : 0)};
        BUF_PUSH(properties, elements);
        suffix = bytes_from(suffix, size);
    }
    return !suffix.len;
}

/* `variable` is NULL where a {n} would mean nothing. */
static bool read_properties(struct task *task, struct bytes suffix, struct bytes rest,
                            struct path *path, uint32_t *variable)
{
    struct buf properties = buf_make(task);
    bool valid = add_elements(&properties, suffix);
    while (valid && rest.ptr) {
        struct bytes piece = bytes_cut(&rest, '.'), name = take_name(&piece);
        struct buf encoded = buf_make(task);
        encode_string(&encoded, name);
        struct property member = {buf_bytes(&encoded), 0};
        BUF_PUSH(&properties, member);
        valid = name.len && (!variable || take_variable(&piece, variable)) &&
                add_elements(&properties, piece);
    }
    path->properties = BUF_ITEMS(&properties, struct property);
    path->property_count = BUF_COUNT(&properties, struct property);
    return valid && (!path->property_count || path->attribute->type == TYPE_OBJECT);
}

static const struct attribute *resolve_alias(const struct attribute *attribute, struct buf *steps)
{
    if (attribute->kind != ATTRIBUTE_ALIAS)
        return attribute;
    for (size_t i = 0; i + 1 < attribute->step_count; i++) {
        struct step step = {attribute->steps[i], 0};
        BUF_PUSH(steps, step);
    }
    return attribute->steps[attribute->step_count - 1];
}

bool path_parse(struct task *task, struct scope scope, struct bytes text, struct path *path)
{
    struct buf steps = buf_make(task);
    uint32_t last_variable = 0;
    *path = (struct path){0};
    for (struct bytes rest = text;;) {
        struct bytes whole = rest, piece = bytes_cut(&rest, '.');
        const struct attribute *attribute = scope_attribute(task, scope, take_name(&piece));
        if (!attribute)
            return false;
        path->names_key = bytes_starts(whole, BYTES(KEY_NAME));
        path->attribute = resolve_alias(attribute, &steps);

        struct step step = {attribute, 0};
        bool is_relation = attribute_is_relation(attribute);
        uint32_t *variable = is_relation || steps.len ? &step.variable : NULL;
        if ((variable && !take_variable(&piece, variable)) ||
            !(is_relation ? !piece.len : read_properties(task, piece, rest, path, variable)))
            return !task_failed(task) && fail_no_attribute(task, scope.dataclass, whole);
        last_variable = step.variable ? step.variable : last_variable;
        if (!is_relation || !rest.ptr)
            break;
        BUF_PUSH(&steps, step);
        scope.dataclass = attribute->target;
    }
    spread_variables(BUF_ITEMS(&steps, struct step), BUF_COUNT(&steps, struct step), last_variable);
    path->steps = BUF_ITEMS(&steps, struct step);
    path->step_count = BUF_COUNT(&steps, struct step);
    return !task_failed(task) && check_relation_depth(task, path->step_count) &&
           (path->property_count <= 2 * task->limits->json_depth ||
            fail(task, ERR_LIMIT, "A path goes deeper than any object (the json_depth limit)"));
}

bool path_extend_to_key(struct task *task, struct path *path)
{
    struct buf steps = buf_make(task);
    struct step last = {.relation = path->attribute};
    buf_append(&steps, path->steps, path->step_count * sizeof last);
    BUF_PUSH(&steps, last);
    *path = (struct path){.steps = BUF_ITEMS(&steps, struct step),
                          .step_count = BUF_COUNT(&steps, struct step),
                          .attribute = last.relation->target->key,
                          .names_key = true};
    return !steps.failed && check_relation_depth(task, path->step_count);
}

bool path_crosses_to_many(const struct path *path)
{
    for (size_t i = 0; i < path->step_count; i++)
        if (path->steps[i].relation->kind == ATTRIBUTE_TO_MANY)
            return true;
    return false;
}

bool path_has_elements(const struct path *path)
{
    for (size_t i = 0; i < path->property_count; i++)
        if (!path->properties[i].name.ptr)
            return true;
    return false;
}

/* An object's member, or an array's `length`. */
static struct bytes member_of(struct task *task, struct bytes fragment, struct bytes name)
{
    struct bytes rest = fragment_items(fragment), item, length = NO_BYTES;
    if (!rest.ptr || !bytes_is(name, "\"length\""))
        return fragment_member(fragment, name);

    int64_t count = 0;
    while (fragment_next_item(&rest, &item))
        count++;
    return fragment_from_integer(task, count, &length) ? length : NO_BYTES;
}

bool properties_any(struct task *task, struct bytes fragment, const struct property *properties,
                    size_t count, bool (*found)(void *context, struct bytes value), void *context)
{
    for (; count && properties->name.ptr; properties++, count--)
        fragment = member_of(task, fragment, properties->name);
    if (!count)
        return found(context, fragment);

    struct bytes rest = fragment_items(fragment), item;
    if (!rest.ptr)
        return found(context, NO_BYTES);
    while (fragment_next_item(&rest, &item))
        if (properties_any(task, item, properties + 1, count - 1, found, context))
            return true;
    return false;
}

void path_describe(struct buf *out, const struct path *path)
{
    if (path->attribute)
        buf_printf(out, "%s.%s", path->attribute->owner->name, path->attribute->name);
    for (size_t i = 0; i < path->property_count; i++) {
        const struct property *property = &path->properties[i];
        if (property->name.ptr)
            buf_printf(out, ".%.*s", SHOW(bytes_slice(property->name, 1, property->name.len - 1)));
        else
            buf_printf(out, "[%.1s]", &property->letter);
    }
}
