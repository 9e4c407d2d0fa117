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

static bool add_slot(struct unindexed *values, struct bytes value, uint32_t row)
{
    if (4 * values->count >= 3 * values->capacity && !grow(values))
        return false;
    settle(values, (struct unindexed_slot){checksum_of(value, 0), row});
    values->count++;
    return true;
}

/* Absent for null, and on failure. */
static struct bytes value_of_row(struct unindexed *values, struct task *task, uint32_t id)
{
    struct row row;
    if (!row_get(values->txn, values->attribute->owner, id, &row))
        return NO_BYTES;
    struct bytes value = row_value(&row, values->attribute);
    return value.len && comparable(values->attribute, task, &value) ? value : NO_BYTES;
}

/* Any order proves that values differ. By length first, the digits of integers rise too. */
static bool goes_on_rising(const struct unindexed *values, struct bytes value)
{
    struct bytes greatest = key_bytes(&values->greatest);
    if (values->count || value.len > KEY_CAPACITY)
        return false;
    return !values->first_rising || value.len > greatest.len ||
           (value.len == greatest.len && bytes_compare(value, greatest) > 0);
}

static bool end_rising(struct unindexed *values, struct task *task)
{
    if (!values->first_rising)
        return true;
    struct task *scratch = task_scratch(task);
    for (uint64_t id = values->first_rising; scratch && id <= values->last_rising; id++) {
        struct bytes value = value_of_row(values, scratch, (uint32_t)id);
        if (value.ptr && !add_slot(values, value, (uint32_t)id))
            break;
        task_rewind(scratch);
    }
    values->first_rising = 0;
    return !task_failed(task);
}

bool unindexed_add(struct unindexed *values, struct task *task, struct bytes fragment, uint32_t row)
{
    if (!fragment.len)
        return true;
    if (!comparable(values->attribute, task, &fragment))
        return false;
    if (!goes_on_rising(values, fragment))
        return end_rising(values, task) && add_slot(values, fragment, row);
    values->first_rising = values->first_rising ? values->first_rising : row;
    values->last_rising = row;
    values->greatest.len = 0;
    key_add(&values->greatest, fragment.ptr, fragment.len);
    return true;
}

static bool row_holds(struct unindexed *values, struct task *task, uint32_t id, struct bytes wanted)
{
    struct bytes held = value_of_row(values, task, id);
    return held.ptr && bytes_equal(held, wanted);
}

uint32_t unindexed_find(struct unindexed *values, struct task *task, struct bytes fragment)
{
    if (!fragment.len || !comparable(values->attribute, task, &fragment) ||
        goes_on_rising(values, fragment) || !end_rising(values, task) || !values->count)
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
    values->first_rising = 0;
}
