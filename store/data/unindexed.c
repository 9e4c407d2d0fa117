#include "store/data/unindexed.h"

#include "core/value/value.h"
#include "store/kv/checksum.h"

enum { LEAST_CAPACITY = 64 };

struct unindexed_slot {
    uint32_t hash, row; /* row 0 in a free one */
};

bool unindexed_start(struct unindexed *values, struct txn *txn, const struct attribute *attribute)
{
    *values = (struct unindexed){.txn = txn,
                                 .attribute = attribute,
                                 .task = task_scratch(txn->task),
                                 .spare_task = task_scratch(txn->task)};
    return values->task && values->spare_task;
}

/* Bytes that are equal just if the values are. Only text has more than one spelling. */
static bool comparable(const struct attribute *attribute, struct task *task, struct bytes *fragment)
{
    struct value value;
    if (attribute->type != TYPE_STRING || attribute == attribute->owner->key)
        return true;
    if (!value_from_fragment(task, TYPE_STRING, *fragment, &value))
        return false;
    *fragment = value.text;
    return true;
}

static size_t next_place(const struct unindexed *values, size_t place)
{
    return (place + 1) & (values->capacity - 1);
}

static size_t first_place(const struct unindexed *values, uint32_t hash)
{
    return hash & (values->capacity - 1);
}

static void settle(struct unindexed *values, struct unindexed_slot slot)
{
    size_t place = first_place(values, slot.hash);
    while (values->slots[place].row)
        place = next_place(values, place);
    values->slots[place] = slot;
}

static bool grow(struct unindexed *values)
{
    struct unindexed old = *values;
    size_t capacity = MAX(2 * old.capacity, (size_t)LEAST_CAPACITY);
    struct unindexed_slot *slots = NEW_ARRAY(old.spare_task, struct unindexed_slot, capacity);
    if (!slots)
        return false;
    values->slots = slots;
    values->capacity = capacity;
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].row)
            settle(values, old.slots[i]);
    task_end(old.task);
    values->task = old.spare_task;
    values->spare_task = old.task;
    return true;
}

bool unindexed_add(struct unindexed *values, struct task *task, struct bytes fragment, uint32_t row)
{
    if (!fragment.len)
        return true;
    if ((4 * values->count >= 3 * values->capacity && !grow(values)) ||
        !comparable(values->attribute, task, &fragment))
        return false;
    settle(values, (struct unindexed_slot){checksum_of(fragment, 0), row});
    values->count++;
    return true;
}

static bool row_holds(struct unindexed *values, struct task *task, uint32_t id, struct bytes wanted)
{
    struct row row;
    if (!row_get(values->txn, values->attribute->owner, id, &row))
        return false;
    struct bytes held = row_value(&row, values->attribute);
    return comparable(values->attribute, task, &held) && bytes_equal(held, wanted);
}

uint32_t unindexed_find(struct unindexed *values, struct task *task, struct bytes fragment)
{
    if (!values->count || !fragment.len || !comparable(values->attribute, task, &fragment))
        return 0;
    uint32_t hash = checksum_of(fragment, 0);
    for (size_t place = first_place(values, hash); values->slots[place].row;
         place = next_place(values, place))
        if (values->slots[place].hash == hash &&
            row_holds(values, task, values->slots[place].row, fragment))
            return values->slots[place].row;
    return 0;
}

void unindexed_clear(struct unindexed *values)
{
    task_end(values->task);
    values->slots = NULL;
    values->count = values->capacity = 0;
}
