#include "core/query/bounds.h"

/* How far apart the two may stand. Without a limit, long filters would take quadratic time. */
enum { MOST_BETWEEN = 64 };

/* The span of a comparison with one bound, on a path with one value; or NULL. */
static const struct span *half_span(const struct condition *condition)
{
    const struct predicate *predicate = condition->predicate;
    if (condition->kind != CONDITION_PREDICATE || predicate->form != PREDICATE_VALUES ||
        predicate->negated || predicate->point_count || predicate->span_count != 1 ||
        path_has_elements(&condition->path) ||
        (condition->path.attribute && condition->path.attribute->computed))
        return NULL;
    const struct span *span = predicate->spans;
    return (span->low.kind == KIND_NULL) != (span->high.kind == KIND_NULL) ? span : NULL;
}

static bool same_path(const struct path *a, const struct path *b)
{
    if (a->attribute != b->attribute || a->property_count != b->property_count)
        return false;
    for (size_t i = 0; i < a->property_count; i++)
        if (!bytes_equal(a->properties[i].name, b->properties[i].name))
            return false;
    return true;
}

static bool are_opposite(const struct condition *a, const struct condition *b)
{
    const struct span *one = half_span(a), *other = half_span(b);
    return one && other && one->kind == other->kind && one->low.kind != other->low.kind &&
           same_path(&a->path, &b->path);
}

static bool join(struct task *task, struct condition *kept, const struct predicate *second)
{
    const struct predicate *first = kept->predicate;
    struct predicate *both = NEW(task, struct predicate);
    struct span *span = NEW(task, struct span);
    const char *text = task_format(task, "%.*s and %.*s", SHOW(first->text), SHOW(second->text));
    if (!both || !span || !text)
        return false;
    bool first_is_low = first->spans->low.kind != KIND_NULL;
    const struct span *upper = (first_is_low ? second : first)->spans;
    *span = *(first_is_low ? first : second)->spans;
    span->high = upper->high;
    span->high_open = upper->high_open;
    *both = *first;
    both->spans = span;
    both->text = bytes_of(text);
    kept->predicate = both;
    return true;
}

/* The sibling before the one that bounds `child` from the other side, or NULL. */
static struct condition *before_opposite(struct condition *child)
{
    struct condition *before = child;
    for (size_t between = 0; before->next && between < MOST_BETWEEN;
         between++, before = before->next)
        if (are_opposite(child, before->next))
            return before;
    return NULL;
}

struct condition *bounds_join(struct task *task, struct condition *all)
{
    size_t count = all ? all->child_count : 0;
    for (struct condition *child = all ? all->first : NULL; child; child = child->next) {
        struct condition *before = half_span(child) ? before_opposite(child) : NULL;
        if (!before)
            continue;
        if (!join(task, child, before->next->predicate))
            return NULL;
        all->last = before->next == all->last ? before : all->last;
        before->next = before->next->next;
        all->child_count--;
    }
    return count > 1 && all->child_count == 1 ? all->first : all;
}
