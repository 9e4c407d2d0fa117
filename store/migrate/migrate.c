#include "store/migrate/migrate.h"

#include <inttypes.h>

#include "store/data/counters.h"
#include "store/data/derived.h"
#include "store/data/stamps.h"
#include "store/migrate/rewrite.h"
#include "store/store.h"

static bool remove_class(struct txn *txn, const struct dataclass *old, struct buf *losses)
{
    uint32_t live = counters_get(txn, old).live;
    if (live)
        buf_printf(losses, "%s: %" PRIu32 " %s removed\n", old->name, live,
                   live == 1 ? "entity" : "entities");
    return dataclass_erase(txn, old) && stamps_erase_reset(txn, old);
}

static bool changes_key(const struct class_plan *plan)
{
    return plan->from && plan_origin(plan, plan->to->key) != plan->from->key;
}

/* Changes that leave every value as it is, but make it name something else. */
static void report_broken_links(const struct plan *whole, const struct class_plan *plan,
                                struct buf *losses)
{
    if (changes_key(plan))
        buf_printf(losses,
                   "%s: its key becomes %s, so links and foreign keys that hold a %s no longer "
                   "lead to it\n",
                   plan->to->name, plan->to->key->name, plan->from->key->name);
    EACH_ATTRIBUTE (relation, plan->to) {
        const struct attribute *old = plan_origin(plan, relation);
        if (!old || relation->kind != ATTRIBUTE_TO_ONE)
            continue;
        if (whole->classes[relation->target - whole->to->dataclasses].from != old->target)
            buf_printf(losses, "%s.%s: its keys of %s would be taken for keys of %s\n",
                       plan->to->name, relation->name, old->target->name, relation->target->name);
        else if (!plan_origin(plan, relation->foreign_key))
            buf_printf(losses, "%s.%s: its new foreign key is empty, so it would lead nowhere\n",
                       plan->to->name, relation->name);
    }
}

static struct bytes path_of(const struct attribute *attribute)
{
    const struct json *path = json_member(attribute->source, "path");
    return path ? path->text : NO_BYTES;
}

static bool is_sent_alike(const struct class_plan *plan, const struct attribute *attribute)
{
    const struct attribute *old = plan_origin(plan, attribute);
    return old && strcmp(old->name, attribute->name) == 0 && old->type == attribute->type &&
           old->visible == attribute->visible && bytes_equal(path_of(old), path_of(attribute)) &&
           (attribute->kind != ATTRIBUTE_TO_ONE ||
            plan_origin(plan, attribute->foreign_key) == old->foreign_key);
}

/* Whether a row that stays as it is also reads as it did, in the copies that clients keep. */
static bool looks_alike(const struct class_plan *plan)
{
    if (!plan->from || strcmp(plan->from->name, plan->to->name) != 0 || changes_key(plan) ||
        plan->from->exposed != plan->to->exposed ||
        plan->from->attribute_count != plan->to->attribute_count)
        return false;
    EACH_ATTRIBUTE (attribute, plan->to)
        if (!is_sent_alike(plan, attribute))
            return false;
    return true;
}

bool migrate(struct txn *txn, struct model *wanted, struct migration *migration)
{
    struct plan *plan = &migration->plan;
    migration->changes = migration->losses = buf_make(txn->task);
    if (!plan_make(txn->task, txn->model, wanted, store_highest_number(txn), plan))
        return false;
    plan_describe(&migration->changes, plan);

    EACH_DATACLASS (old, plan->from)
        if (!plan_of_class(plan, old) && !remove_class(txn, old, &migration->losses))
            return false;
    if (!store_put_model(txn, plan->to))
        return false;
    EACH_CLASS_PLAN (each, plan) {
        if (each->from && counters_get(txn, each->from).live)
            report_broken_links(plan, each, &migration->losses);
        bool has_written = false;
        if (each->from && !rewrite_class(txn, each, &migration->losses, &has_written))
            return false;
        if (each->to->global_stamp && (has_written || !looks_alike(each)) &&
            !stamps_reset(txn, each->to))
            return false;
    }
    return !task_failed(txn->task);
}
