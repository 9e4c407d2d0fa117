#include "core/query/condition.h"

struct condition *condition_new(struct task *task, enum condition_kind kind)
{
    struct condition *condition = NEW(task, struct condition);
    if (condition)
        condition->kind = kind;
    return condition;
}

struct condition *condition_add(struct condition *parent, struct condition *child)
{
    if (!parent || !child)
        return NULL;
    bool merges = parent->kind == child->kind && parent->kind <= CONDITION_OR;
    *(parent->last ? &parent->last->next : &parent->first) = merges ? child->first : child;
    parent->last = merges ? child->last : child;
    parent->child_count += merges ? child->child_count : 1;
    parent->depth = MAX(parent->depth, child->depth + !merges);
    return parent;
}

static void describe_join(struct buf *out, const struct attribute *relation,
                          const struct access *access)
{
    const struct attribute *foreign_key = relation->foreign_key;
    const struct dataclass *owner = relation->owner, *target = relation->target;
    buf_printf(out, "Join on Table : %s  :  ", target->name);
    if (foreign_key && access_shows(access, foreign_key))
        buf_printf(out, "%s.%s = %s.%s", foreign_key->owner->name, foreign_key->name,
                   (relation->kind == ATTRIBUTE_TO_ONE ? target : owner)->name,
                   (relation->kind == ATTRIBUTE_TO_ONE ? target : owner)->key->name);
    else
        buf_printf(out, "%s.%s", owner->name, relation->name);
}

void condition_describe(struct buf *out, const struct condition *condition,
                        const struct access *access)
{
    if (condition->kind == CONDITION_JOIN) {
        describe_join(out, condition->path.attribute, access);
        return;
    }
    buf_puts(out, condition->kind == CONDITION_EACH ? "Some element of " : "");
    path_describe(out, &condition->path);
    if (condition->predicate)
        buf_printf(out, " %.*s", SHOW(condition->predicate->text));
}
