#include "store/migrate/rewrite.h"

#include <inttypes.h>

#include "core/value/uuid.h"
#include "store/data/counters.h"
#include "store/data/derived.h"
#include "store/data/live.h"
#include "store/data/lookup.h"
#include "store/data/media.h"
#include "store/data/term_index.h"
#include "store/migrate/retype.h"

struct tally {
    uint64_t count;
    const char *first; /* a value, and whose it is */
};

/* What happens to the values of one old attribute. */
struct slot {
    const struct attribute *from, *to; /* `from` is NULL for a free slot, `to` for a removed one */
    struct tally fates[FATE_COUNT];
};

struct rewriter {
    struct txn *txn;
    const struct class_plan *plan;
    struct slot *slots; /* by attribute number - 1 */
    uint64_t position;  /* of the row, from 1 */
    bool has_written;
};

static bool is_generated(const struct attribute *attribute)
{
    return attribute->autosequence || attribute->autogenerate ||
           attribute == attribute->owner->global_stamp;
}

static bool touches_values(const struct attribute *old, const struct attribute *attribute)
{
    if (!old)
        return is_generated(attribute) || attribute->not_null;
    return old->type != attribute->type || (attribute->not_null && !old->not_null) ||
           (attribute->max_length && (!old->max_length || attribute->max_length < old->max_length));
}

static bool must_read_rows(const struct class_plan *plan)
{
    EACH_ATTRIBUTE (old, plan->from)
        if (old->kind == ATTRIBUTE_STORAGE && !plan_successor(plan, old))
            return true;
    EACH_ATTRIBUTE (attribute, plan->to)
        if (attribute->kind == ATTRIBUTE_STORAGE &&
            touches_values(plan_origin(plan, attribute), attribute))
            return true;
    return plan_origin(plan, plan->to->key) != plan->from->key;
}

static bool has_same_indexes(const struct class_plan *plan)
{
    if (plan->from->index_count != plan->to->index_count)
        return false;
    EACH_INDEX (index, plan->to) {
        const struct index *old = &plan->from->indexes[index->number];
        for (size_t i = 0; i < MAX(index->width, old->width); i++)
            if (index->width != old->width ||
                plan_origin(plan, index->attributes[i]) != old->attributes[i])
                return false;
    }
    return true;
}

/* Besides values: what scan columns and sequences are derived from. */
static bool has_same_columns(const struct class_plan *plan)
{
    EACH_ATTRIBUTE (old, plan->from) {
        const struct attribute *successor =
            old->kind == ATTRIBUTE_STORAGE ? plan_successor(plan, old) : old;
        if (!successor || successor->type != old->type ||
            successor->autosequence > old->autosequence)
            return false;
    }
    return true;
}

/* Keyword and object indexes go by their attribute's number, so each comes and goes by itself. */
static bool follow_terms(struct txn *txn, struct task *task, const struct class_plan *plan)
{
    EACH_WITH_TERMS (old, plan->from) {
        const struct attribute *successor = plan_successor(plan, old);
        if (!(successor && successor->has_terms) && !term_index_erase(txn, old))
            return false;
    }
    EACH_WITH_TERMS (attribute, plan->to) {
        const struct attribute *old = plan_origin(plan, attribute);
        if (!old || old->has_terms)
            continue;
        const rowset *rows = live_rows(txn, task, plan->to);
        if (!rows || !term_index_build(txn, task, attribute, rows))
            return false;
    }
    return true;
}

static bool carry_slot(struct rewriter *rewriter, struct task *task, struct slot *slot,
                       const struct draft *old, struct draft *draft)
{
    struct bytes before = *draft_value(old, slot->from), after = slot->to ? before : NO_BYTES;
    if (before.len == 0)
        return true;
    enum fate fate = slot->to ? retype(task, slot->from, slot->to, &after) : FATE_LOST;
    if (slot->to)
        *draft_value(draft, slot->to) = after;

    struct tally *tally = &slot->fates[fate];
    bool is_media = type_is_media(slot->from->type);
    struct bytes shown = is_media ? BYTES("that") : before;
    if (fate != FATE_KEPT && tally->count++ == 0)
        tally->first = task_format(rewriter->txn->task, "%.*s of the entity %.*s", SHOW(shown),
                                   SHOW(*draft_value(old, old->dataclass->key)));
    if (is_media && fate == FATE_LOST)
        media_erase(rewriter->txn, old->dataclass, old->row, slot->from);
    return !task_failed(task);
}

static bool generate(struct task *task, struct draft *draft, const struct attribute *attribute,
                     uint64_t position)
{
    if (attribute == attribute->owner->global_stamp) {
        *draft_value(draft, attribute) = BYTES("0");
        return true;
    }
    struct uuid id = uuid_random();
    struct uuid_text hex = uuid_format(&id);
    struct json value = json_string(
        bytes_of(attribute->autogenerate ? hex.text : task_format(task, "%" PRIu64, position)));
    return draft_set(task, draft, attribute, &value);
}

static bool differs(const struct draft *old, const struct draft *draft)
{
    size_t old_slots = old->dataclass->slot_count, slots = draft->dataclass->slot_count;
    for (size_t i = 0; i < MAX(old_slots, slots); i++)
        if (!bytes_equal(i < old_slots ? old->values[i] : NO_BYTES,
                         i < slots ? draft->values[i] : NO_BYTES))
            return true;
    return false;
}

static bool rewrite_row(struct rewriter *rewriter, struct task *task, struct row_reader *place,
                        const struct row *row)
{
    const struct class_plan *plan = rewriter->plan;
    struct draft *old = row_draft(task, plan->from, row), *draft = draft_new(task, plan->to);
    if (!old || !draft)
        return false;
    draft->row = row->id;
    draft->stamp = row->stamp;
    draft->timestamp = row->timestamp;

    for (size_t i = 0; i < plan->from->slot_count; i++)
        if (rewriter->slots[i].from && !carry_slot(rewriter, task, &rewriter->slots[i], old, draft))
            return false;
    EACH_ATTRIBUTE (attribute, plan->to)
        if (is_generated(attribute) && !plan_origin(plan, attribute) &&
            !generate(task, draft, attribute, rewriter->position))
            return false;
    if (!draft_validate(task, draft))
        return fail_at(task, "The entity %.*s does not fit the new model",
                       SHOW(*draft_value(old, plan->from->key)));
    if (!differs(old, draft))
        return true;
    rewriter->has_written = true;
    return row_put(place, task, draft);
}

/* Confirms each row while its old indexes and columns are still there, and rewrites it if asked. */
static bool walk_rows(struct rewriter *rewriter, struct task *scratch, bool rewrites)
{
    struct row_reader reader = row_reader_open(rewriter->txn, rewriter->plan->from);
    struct row row = {0};
    for (bool ok = true; ok && row_read_after(&reader, row.id, &row); task_rewind(scratch)) {
        rewriter->position++;
        ok = derived_confirm(rewriter->txn, scratch, rewriter->plan->from, &row) &&
             (!rewrites || rewrite_row(rewriter, scratch, &reader, &row));
    }
    row_reader_close(&reader);
    return !task_failed(scratch);
}

static void report_losses(struct buf *out, const struct slot *slot)
{
    for (enum fate fate = FATE_ALTERED; fate < FATE_COUNT; fate++) {
        const struct tally *tally = &slot->fates[fate];
        const char *what = !slot->to ? "removed"
                           : fate == FATE_LOST
                               ? "made null, for lack of a counterpart in the new type"
                               : "rounded or cut";
        if (tally->count && tally->first)
            buf_printf(out, "%s.%s: %" PRIu64 " %s %s; the first is %s\n", slot->from->owner->name,
                       slot->from->name, tally->count, tally->count == 1 ? "value" : "values", what,
                       tally->first);
    }
}

static bool check_unique(struct txn *txn, struct task *scratch, const struct attribute *attribute)
{
    const struct dataclass *dataclass = attribute->owner;
    struct row_reader reader = row_reader_open(txn, dataclass);
    struct row row = {0}, twin;
    for (; !task_failed(scratch) && row_read_after(&reader, row.id, &row); task_rewind(scratch)) {
        struct bytes value = row_value(&row, attribute);
        uint32_t other = lookup_duplicate(txn, scratch, attribute, value, row.id);
        if (other && row_get(txn, dataclass, other, &twin))
            task_report(scratch, ERR_NOT_UNIQUE,
                        "%s.%s cannot be unique: the entities %.*s and %.*s both have %.*s",
                        dataclass->name, attribute->name, SHOW(row_value(&row, dataclass->key)),
                        SHOW(row_value(&twin, dataclass->key)), SHOW(value));
    }
    row_reader_close(&reader);
    return !task_failed(scratch);
}

static bool check_unique_indexes(struct txn *txn, struct task *scratch,
                                 const struct class_plan *plan)
{
    EACH_INDEX (index, plan->to) {
        const struct attribute *attribute = index->attributes[0],
                               *old = plan_origin(plan, attribute);
        /* A key compares exactly, and other unique text without case or accents. */
        bool held = old && !touches_values(old, attribute) &&
                    (old == plan->from->key ? attribute == plan->to->key : old->unique);
        if (index->unique && !held && !check_unique(txn, scratch, attribute))
            return false;
    }
    return true;
}

static bool list_slots(struct rewriter *rewriter)
{
    const struct class_plan *plan = rewriter->plan;
    if (!(rewriter->slots = NEW_ARRAY(rewriter->txn->task, struct slot, plan->from->slot_count)))
        return false;
    EACH_ATTRIBUTE (old, plan->from) {
        if (old->kind != ATTRIBUTE_STORAGE)
            continue;
        const struct attribute *successor = plan_successor(plan, old);
        rewriter->slots[old->number - 1] = (struct slot){.from = old, .to = successor};
        if (old->autosequence && !(successor && successor->autosequence) &&
            !sequence_erase(rewriter->txn, old))
            return false;
    }
    return true;
}

bool rewrite_class(struct txn *txn, const struct class_plan *plan, struct buf *losses,
                   bool *has_written)
{
    struct rewriter rewriter = {.txn = txn, .plan = plan};
    struct task *scratch = task_scratch(txn->task);
    bool rewrites = must_read_rows(plan);
    bool derives_alike = has_same_indexes(plan) && has_same_columns(plan);
    if (!scratch || !list_slots(&rewriter) ||
        ((rewrites || !derives_alike) && !walk_rows(&rewriter, scratch, rewrites)))
        return false;
    for (size_t i = 0; i < plan->from->slot_count; i++)
        report_losses(losses, &rewriter.slots[i]);

    *has_written = rewriter.has_written;
    bool is_derived = !rewriter.has_written && derives_alike;
    bool ok =
        (is_derived ? follow_terms(txn, scratch, plan) : derived_rebuild(txn, plan->to, NULL)) &&
        check_unique_indexes(txn, scratch, plan);
    task_end(scratch);
    return ok;
}
