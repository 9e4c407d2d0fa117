#include "core/query/order.h"

static struct bytes without_direction(struct bytes key, bool *descending)
{
    size_t start = key.len;
    while (start && !ascii_is_blank(key.ptr[start - 1]))
        start--;
    struct bytes word = bytes_from(key, start);
    *descending = start && bytes_is_nocase(word, "desc");
    return *descending || (start && bytes_is_nocase(word, "asc"))
               ? bytes_trim(bytes_slice(key, 0, start))
               : key;
}

static bool parse_key(struct task *task, struct scope scope, struct bytes text,
                      struct order_key *key)
{
    struct path *path = &key->path;
    text = without_direction(bytes_trim(text), &key->descending);
    if (!path_parse(task, scope, text, path))
        return false;
    if (path_crosses_to_many(path) || path_has_elements(path))
        return fail(task, ERR_ORDER_LIST, "\"%.*s\" has several values for one entity", SHOW(text));
    return attribute_has_order(path->attribute) || path->property_count ||
           fail(task, ERR_ORDER_LIST, "\"%.*s\" has no order: name an attribute or property of it",
                SHOW(text));
}

struct order *order_parse(struct task *task, struct scope scope, struct bytes text)
{
    struct order *order = NEW(task, struct order);
    for (struct bytes rest = bytes_trim(text); order && rest.len;) {
        if (order->count == MAX_ORDER_KEYS) {
            task_report(task, ERR_LIMIT, "A sort list has more than %d keys", MAX_ORDER_KEYS);
            return NULL;
        }
        if (parse_key(task, scope, bytes_cut(&rest, ','), &order->keys[order->count++]))
            continue;
        if (error_cause(task->error) == ERR_NO_ATTRIBUTE)
            task_report(task, ERR_ORDER_LIST, "Cannot sort by \"%.*s\" in the \"%s\" dataclass",
                        SHOW(text), scope.dataclass->name);
        return NULL;
    }
    return order;
}
