#include "core/query/plan.h"

#include "core/query/bounds.h"

enum { MAX_PLAN_SIZE = 65536, MAX_PLAN_DEPTH = 1024 };

struct planner {
    struct task *task;
    size_t size, depth;
};

static struct condition *plan(struct planner *planner, const struct condition *condition);

static bool too_intricate(struct planner *planner)
{
    return !task_failed(planner->task) &&
           fail(planner->task, ERR_LIMIT,
                "A filter is too intricate: its plan passes %d steps or %d levels", MAX_PLAN_SIZE,
                MAX_PLAN_DEPTH);
}

static struct condition *make(struct planner *planner, enum condition_kind kind)
{
    bool may = ++planner->size <= MAX_PLAN_SIZE || too_intricate(planner);
    return may && task_may_continue(planner->task, planner->size)
               ? condition_new(planner->task, kind)
               : NULL;
}

/* A path's head is its first relation, or else its properties up to the first lettered element. */
static size_t head_properties(const struct path *path)
{
    for (size_t i = 0; !path->step_count && i < path->property_count; i++)
        if (path->properties[i].letter)
            return i + 1;
    return 0;
}

static bool same_head(const struct path *a, const struct path *b)
{
    if (a->step_count || b->step_count)
        return a->step_count && b->step_count && a->steps->relation == b->steps->relation &&
               a->steps->variable == b->steps->variable;
    size_t count = head_properties(a);
    if (!count || count != head_properties(b) || a->attribute != b->attribute)
        return false;
    for (size_t i = 0; i < count; i++)
        if (!bytes_equal(a->properties[i].name, b->properties[i].name) ||
            a->properties[i].letter != b->properties[i].letter)
            return false;
    return true;
}

static struct path without_head(struct path path)
{
    size_t count = head_properties(&path);
    if (count)
        return (struct path){.properties = path.properties + count,
                             .property_count = path.property_count - count};
    path.steps++;
    path.step_count--;
    return path;
}

/* A path whose head all predicates in `condition` have, or NULL. */
static const struct path *common_head(const struct condition *condition)
{
    if (condition->kind == CONDITION_PREDICATE)
        return same_head(&condition->path, &condition->path) ? &condition->path : NULL;
    const struct path *head = NULL;
    EACH_CHILD (child, condition) {
        const struct path *own = condition->kind == CONDITION_NOT ? NULL : common_head(child);
        if (!own || (head && !same_head(head, own)))
            return NULL;
        head = own;
    }
    return head;
}

static struct condition *copy(struct planner *planner, const struct condition *condition,
                              bool behead)
{
    struct condition *twin = make(planner, condition->kind);
    if (twin && condition->kind == CONDITION_PREDICATE) {
        twin->path = behead ? without_head(condition->path) : condition->path;
        twin->predicate = condition->predicate;
    }
    EACH_CHILD (child, condition)
        twin = twin ? condition_add(twin, copy(planner, child, behead)) : NULL;
    return twin;
}

static struct condition *plan_under_head(struct planner *planner, const struct path *head,
                                         const struct condition *condition)
{
    struct condition *parent = make(planner, head->step_count ? CONDITION_JOIN : CONDITION_EACH);
    struct condition *inner = parent ? copy(planner, condition, true) : NULL;
    if (!inner)
        return NULL;
    parent->path = head->step_count ? (struct path){.attribute = head->steps->relation}
                                    : (struct path){.attribute = head->attribute,
                                                    .properties = head->properties,
                                                    .property_count = head_properties(head)};
    return condition_add(parent, plan(planner, inner));
}

static struct condition *plan_predicate(struct planner *planner, const struct condition *predicate)
{
    if (!predicate->path.attribute || !attribute_is_relation(predicate->path.attribute))
        return copy(planner, predicate, false);
    struct condition *exists = make(planner, CONDITION_JOIN);
    if (exists)
        exists->path = predicate->path;
    return predicate->predicate->negated ? exists
                                         : condition_add(make(planner, CONDITION_NOT), exists);
}

/* Whether two paths speak of the same one among many entities or elements. */
static bool paths_are_tied(struct path a, struct path b)
{
    for (; same_head(&a, &b); a = without_head(a), b = without_head(b))
        if (!a.step_count || a.steps->relation->kind == ATTRIBUTE_TO_MANY)
            return true;
    return false;
}

static bool are_tied(const struct condition *a, const struct condition *b)
{
    if (a->kind == CONDITION_NOT || b->kind == CONDITION_NOT)
        return false;
    if (a->kind == CONDITION_PREDICATE && b->kind == CONDITION_PREDICATE)
        return paths_are_tied(a->path, b->path);
    const struct condition *group = a->kind == CONDITION_PREDICATE ? b : a;
    EACH_CHILD (child, group)
        if (are_tied(child, group == a ? b : a))
            return true;
    return false;
}

/* An OR in `all` that cannot go under one head, though a sibling is tied to a part of it. */
static const struct condition *find_straddler(const struct condition *all)
{
    EACH_CHILD (child, all) {
        if (child->kind != CONDITION_OR || common_head(child))
            continue;
        EACH_CHILD (sibling, all)
            if (sibling != child && are_tied(child, sibling))
                return child;
    }
    return NULL;
}

/* a AND (b OR c) becomes (a AND b) OR (a AND c). */
static struct condition *distribute(struct planner *planner, const struct condition *all,
                                    const struct condition *straddler)
{
    struct condition *any = make(planner, CONDITION_OR);
    EACH_CHILD (branch, straddler) {
        struct condition *both = make(planner, CONDITION_AND);
        EACH_CHILD (child, all)
            both = condition_add(both, copy(planner, child == straddler ? branch : child, false));
        if (!both || !(any = condition_add(any, plan(planner, both))))
            return NULL;
    }
    return any;
}

static bool comes_first(const struct path *const *heads, size_t position)
{
    for (size_t i = 0; i < position; i++)
        if (heads[i] && same_head(heads[i], heads[position]))
            return false;
    return true;
}

/* Plans `child`, whose head is `heads[0]`, together with its later siblings of the same head. */
static struct condition *plan_group(struct planner *planner, const struct condition *parent,
                                    const struct condition *child, const struct path *const *heads)
{
    const struct path *head = heads[0];
    struct condition *group = make(planner, parent->kind);
    for (; child && group; child = child->next, heads++)
        if (*heads && same_head(head, *heads))
            group = condition_add(group, copy(planner, child, false));
    if (!group)
        return NULL;
    return plan_under_head(planner, head, group->child_count == 1 ? group->first : group);
}

static struct condition *plan_children(struct planner *planner, const struct condition *parent)
{
    struct condition *planned = make(planner, parent->kind);
    const struct path **heads = task_alloc(planner->task, parent->child_count, sizeof(void *));
    size_t position = 0;
    if (!heads)
        return NULL;
    EACH_CHILD (child, parent) {
        const struct path *head = heads[position] = common_head(child);
        if (!head)
            planned = condition_add(planned, plan(planner, child));
        position++;
    }
    position = 0;
    EACH_CHILD (child, parent) {
        if (planned && heads[position] && comes_first(heads, position))
            planned = condition_add(planned, plan_group(planner, parent, child, heads + position));
        position++;
    }
    return parent->kind == CONDITION_AND ? bounds_join(planner->task, planned) : planned;
}

static struct condition *plan(struct planner *planner, const struct condition *condition)
{
    if (++planner->depth > MAX_PLAN_DEPTH && !too_intricate(planner))
        return NULL;
    const struct path *head = common_head(condition);
    const struct condition *straddler =
        !head && condition->kind == CONDITION_AND ? find_straddler(condition) : NULL;
    struct condition *planned = head        ? plan_under_head(planner, head, condition)
                                : straddler ? distribute(planner, condition, straddler)
                                : condition->kind == CONDITION_PREDICATE
                                    ? plan_predicate(planner, condition)
                                    : plan_children(planner, condition);
    planner->depth--;
    return planned;
}

struct condition *plan_build(struct task *task, const struct condition *filter)
{
    return plan(&(struct planner){.task = task}, filter);
}
