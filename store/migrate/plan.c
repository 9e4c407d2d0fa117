#include "store/migrate/plan.h"

#include "core/access/catalog.h"

const struct class_plan *plan_of_class(const struct plan *plan, const struct dataclass *old)
{
    EACH_CLASS_PLAN (each, plan)
        if (each->from == old)
            return each;
    return NULL;
}

const struct attribute *plan_successor(const struct class_plan *plan, const struct attribute *old)
{
    EACH_ATTRIBUTE (attribute, plan->to)
        if (plan_origin(plan, attribute) == old)
            return attribute;
    return NULL;
}

/* Absent if there is none. */
static struct bytes renamed_from(const struct json *source)
{
    const struct json *name = json_member(source, "renamedFrom");
    return name && name->type != JSON_NULL ? name->text : NO_BYTES;
}

/* A "renamedFrom" that has had its effect is harmless, so that a file can be applied twice. */
static bool match_classes(struct task *task, struct plan *plan)
{
    for (struct class_plan *each = plan->classes; each < plan->classes + plan->to->dataclass_count;
         each++) {
        struct bytes old_name = renamed_from(each->to->source);
        const struct dataclass *old = old_name.ptr ? model_dataclass(plan->from, old_name) : NULL;
        if (old_name.ptr && !old && !model_dataclass(plan->from, bytes_of(each->to->name)))
            return fail(task, ERR_BAD_INPUT, "%s is renamed from \"%.*s\", which is no dataclass",
                        each->to->name, SHOW(old_name));
        if (old && old->holds_deletions)
            return fail(task, ERR_BAD_INPUT, "%s cannot be renamed", old->name);
        if (old && plan_of_class(plan, old))
            return fail(task, ERR_BAD_INPUT, "Two dataclasses are renamed from %s", old->name);
        each->from = old;
    }
    for (struct class_plan *each = plan->classes; each < plan->classes + plan->to->dataclass_count;
         each++) {
        const struct dataclass *old = model_dataclass(plan->from, bytes_of(each->to->name));
        if (!each->from && old && !plan_of_class(plan, old) &&
            old->holds_deletions == each->to->holds_deletions)
            each->from = old;
    }
    return true;
}

/* Values pass between a storage attribute and a to-one that holds its own key, in both directions.
 */
static const struct attribute *as_origin(const struct attribute *attribute,
                                         const struct attribute *old)
{
    if (old && attribute->kind == ATTRIBUTE_STORAGE && old->kind == ATTRIBUTE_TO_ONE &&
        (attribute->implicit || old->foreign_key->implicit))
        return old->foreign_key;
    return old && old->kind == attribute->kind ? old : NULL;
}

static bool match_renamed(struct task *task, struct class_plan *plan,
                          const struct attribute *attribute)
{
    struct bytes old_name = renamed_from(attribute->source);
    const struct attribute *old = old_name.ptr ? dataclass_attribute(plan->from, old_name) : NULL;
    if (old_name.ptr && !old && !dataclass_attribute(plan->from, bytes_of(attribute->name)))
        return fail(task, ERR_BAD_INPUT, "%s.%s is renamed from \"%.*s\", which is no attribute",
                    plan->to->name, attribute->name, SHOW(old_name));
    if (old && attribute == plan->to->global_stamp && old != plan->from->global_stamp)
        return fail(task, ERR_BAD_INPUT,
                    "%s.%s cannot be renamed from %s: only saves give it values", plan->to->name,
                    attribute->name, old->name);
    old = as_origin(attribute, old);
    if (old && plan_successor(plan, old))
        return fail(task, ERR_BAD_INPUT, "Two attributes are renamed from %s.%s", plan->from->name,
                    old->name);
    plan->origins[attribute - plan->to->attributes] = old;
    return true;
}

static bool match_attributes(struct task *task, struct class_plan *plan)
{
    const struct attribute *first = plan->to->attributes;
    EACH_ATTRIBUTE (attribute, plan->to)
        if (!match_renamed(task, plan, attribute))
            return false;
    EACH_ATTRIBUTE (attribute, plan->to) {
        const struct attribute *old =
            as_origin(attribute, dataclass_attribute(plan->from, bytes_of(attribute->name)));
        if (old && !plan_origin(plan, attribute) && !plan_successor(plan, old))
            plan->origins[attribute - first] = old;
    }

    /* A relation that held its own key hands it to a new foreign key. */
    EACH_ATTRIBUTE (relation, plan->to) {
        const struct attribute *old = plan_origin(plan, relation);
        if (old && relation->kind == ATTRIBUTE_TO_ONE && old->foreign_key->implicit &&
            !plan_origin(plan, relation->foreign_key) && !plan_successor(plan, old->foreign_key))
            plan->origins[relation->foreign_key - first] = old->foreign_key;
    }
    return true;
}

/* A new attribute takes a slot that is empty in every row: one that neither model uses. */
static bool number_attributes(struct task *task, const struct class_plan *plan,
                              struct dataclass *wanted)
{
    bool taken[MAX_ATTRIBUTE_NUMBER + 2] = {false};
    EACH_ATTRIBUTE (old, plan->from)
        taken[old->number] = true;

    size_t slot =
        plan->from->slot_count < MAX_ATTRIBUTE_NUMBER / 2 ? plan->from->slot_count + 1 : 1;
    for (size_t i = 0; i < wanted->attribute_count; i++) {
        struct attribute *attribute = &wanted->attributes[i];
        if (attribute->kind != ATTRIBUTE_STORAGE)
            continue;
        while (taken[slot])
            slot++;
        if (!plan->origins[i] && slot > MAX_ATTRIBUTE_NUMBER)
            return fail(task, ERR_LIMIT, "%s has no room for %s; remove attributes first",
                        wanted->name, attribute->name);
        attribute->number = plan->origins[i] ? plan->origins[i]->number : (uint16_t)slot++;
    }
    return true;
}

static bool plan_class(struct task *task, struct class_plan *plan, struct dataclass *wanted,
                       uint16_t *highest_number)
{
    if (!(plan->origins = NEW_ARRAY(task, const struct attribute *, wanted->attribute_count)))
        return false;
    if (!plan->from && *highest_number == MAX_DATACLASS_NUMBER)
        return fail(task, ERR_LIMIT, "No number is left for the new dataclass %s", wanted->name);
    wanted->number = plan->from ? plan->from->number : ++*highest_number;
    return !plan->from || (match_attributes(task, plan) && number_attributes(task, plan, wanted));
}

/* Reading a stored model may order its attributes, and so number its indexes, in another way. */
static bool move_to_stored(struct task *task, struct class_plan *plan,
                           const struct dataclass *stored)
{
    const struct attribute **origins =
        NEW_ARRAY(task, const struct attribute *, stored->attribute_count);
    if (!origins)
        return false;
    EACH_ATTRIBUTE (wanted, plan->to) {
        const struct attribute *same = dataclass_attribute(stored, bytes_of(wanted->name));
        origins[(wanted->implicit ? same->foreign_key : same) - stored->attributes] =
            plan_origin(plan, wanted);
    }
    plan->to = stored;
    plan->origins = origins;
    return true;
}

bool plan_make(struct task *task, const struct model *from, struct model *wanted,
               uint16_t highest_number, struct plan *plan)
{
    size_t count = wanted->dataclass_count;
    *plan = (struct plan){from, wanted, NEW_ARRAY(task, struct class_plan, count)};
    if (!plan->classes)
        return false;
    for (size_t i = 0; i < count; i++)
        plan->classes[i].to = &wanted->dataclasses[i];
    if (!match_classes(task, plan))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!plan_class(task, &plan->classes[i], &wanted->dataclasses[i], &highest_number))
            return false;

    struct buf text = buf_make(task);
    catalog_write_model(&text, wanted);
    if (text.failed || !(plan->to = model_parse(task, buf_bytes(&text), NULL)))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!move_to_stored(task, &plan->classes[i], &plan->to->dataclasses[i]))
            return false;
    return true;
}
