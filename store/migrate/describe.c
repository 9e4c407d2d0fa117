/* plan_describe. Both models were read from the stored form, so their JSON can be compared. */
#include "core/access/catalog.h"
#include "core/value/encode.h"
#include "store/migrate/plan.h"

static struct bytes encoded(struct task *task, const struct json *value)
{
    struct buf text = buf_make(task);
    if (!value)
        return NO_BYTES;
    encode_tree(&text, value);
    return buf_bytes(&text);
}

static const struct json *counterpart(const struct json *object, const struct json *member)
{
    JSON_EACH (other, object)
        if (bytes_equal(other->name, member->name))
            return other;
    return NULL;
}

static bool is_told_elsewhere(struct bytes name)
{
    return bytes_is(name, "name") || bytes_is(name, "attributes") || bytes_is(name, "fieldPos") ||
           bytes_is(name, "identifying");
}

static void describe_members(struct buf *out, const char *subject, const struct json *from,
                             const struct json *to)
{
    JSON_EACH (member, to) {
        if (is_told_elsewhere(member->name))
            continue;
        struct bytes before = encoded(out->task, counterpart(from, member));
        struct bytes after = encoded(out->task, member);
        if (!bytes_equal(before, after))
            buf_printf(out, "change %s: %.*s is %.*s%s%.*s\n", subject, SHOW(member->name),
                       SHOW(after), before.ptr ? ", was " : "", SHOW(before));
    }
    JSON_EACH (member, from)
        if (!is_told_elsewhere(member->name) && !counterpart(to, member))
            buf_printf(out, "change %s: %.*s is no longer %.*s\n", subject, SHOW(member->name),
                       SHOW(encoded(out->task, member)));
}

static void describe_attribute(struct buf *out, const struct attribute *old,
                               const struct attribute *attribute)
{
    const char *subject = task_format(out->task, "%s.%s", attribute->owner->name, attribute->name);
    if (!subject)
        return;
    if (!old) {
        buf_printf(out, "add %s\n", subject);
        return;
    }
    if (strcmp(old->name, attribute->name) != 0)
        buf_printf(out, "rename %s.%s to %s\n", attribute->owner->name, old->name, attribute->name);
    if (!old->implicit)
        describe_members(out, subject, old->source, attribute->source);
}

static void describe_class(struct buf *out, const struct class_plan *plan)
{
    if (strcmp(plan->from->name, plan->to->name) != 0)
        buf_printf(out, "rename %s to %s\n", plan->from->name, plan->to->name);
    describe_members(out, plan->to->name, plan->from->source, plan->to->source);
    EACH_ATTRIBUTE (old, plan->from)
        if (!old->implicit && !plan_successor(plan, old))
            buf_printf(out, "remove %s.%s\n", plan->to->name, old->name);
    EACH_ATTRIBUTE (attribute, plan->to)
        if (!attribute->implicit)
            describe_attribute(out, plan_origin(plan, attribute), attribute);
}

static struct bytes stored_form(struct task *task, const struct model *model)
{
    struct buf text = buf_make(task);
    catalog_write_model(&text, model);
    return buf_bytes(&text);
}

void plan_describe(struct buf *out, const struct plan *plan)
{
    EACH_DATACLASS (old, plan->from)
        if (!plan_of_class(plan, old))
            buf_printf(out, "remove %s\n", old->name);
    EACH_CLASS_PLAN (each, plan) {
        if (each->from)
            describe_class(out, each);
        else
            buf_printf(out, "add %s\n", each->to->name);
    }
    if (!out->len &&
        !bytes_equal(stored_form(out->task, plan->from), stored_form(out->task, plan->to)))
        buf_puts(out, "change the order of dataclasses or attributes\n");
}
