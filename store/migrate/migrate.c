#include "store/migrate/migrate.h"

#include <inttypes.h>

#include "store/data/counters.h"
#include "store/data/derived.h"
#include "store/migrate/rewrite.h"
#include "store/store.h"

static bool remove_class(struct txn *txn, const struct dataclass *old, struct buf *losses)
{
    uint32_t live = counters_get(txn, old).live;
    if (live)
        buf_printf(losses, "%s: %" PRIu32 " %s removed\n", old->name, live,
                   live == 1 ? "entity" : "entities");
    return dataclass_erase(txn, old);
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
        if (each->from && !rewrite_class(txn, each, &migration->losses))
            return false;
    }
    return !task_failed(txn->task);
}
