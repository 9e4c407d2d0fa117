#include "store/admin/holes.h"

#include "store/data/live.h"
#include "store/data/row.h"
#include "store/store.h"

struct hole_counter {
    struct txn *data;
    rowset **live; /* by dataclass position; NULL until needed */
};

struct hole_counter *hole_counter_new(struct txn *data)
{
    struct hole_counter *counter = NEW(data->task, struct hole_counter);
    if (!counter)
        return NULL;
    counter->data = data;
    counter->live = task_zalloc(data->task, data->model->dataclass_count, sizeof(void *));
    return counter->live ? counter : NULL;
}

/* An older release's snapshot may have its bitmap in another layout. */
static rowset *load_live(struct txn *data, const struct dataclass *dataclass)
{
    if (store_derived_is_current(data))
        return live_rows(data, data->task, dataclass);
    rowset *rows = rowset_new(data->task);
    struct row_reader reader = row_reader_open(data, dataclass);
    struct row row;
    for (row.id = 0; rows && row_read_after(&reader, row.id, &row);)
        rowset_add(rows, row.id);
    row_reader_close(&reader);
    return task_failed(data->task) ? NULL : rows;
}

struct tally {
    const rowset *live;
    uint32_t holes;
};

static void count_run(void *context, const void *ids, size_t count)
{
    struct tally *tally = context;
    for (size_t i = 0; i < count; i++)
        tally->holes += !roaring_bitmap_contains(tally->live, load_le32((const char *)ids + 4 * i));
}

bool hole_count(struct hole_counter *counter, struct task *task, const struct entity_set *set,
                uint32_t *holes)
{
    const struct model *model = counter->data->model;
    const struct dataclass *dataclass = model_dataclass_numbered(model, set->dataclass_number);
    *holes = set->count;
    if (!dataclass)
        return true;
    rowset **live = &counter->live[dataclass - model->dataclasses];
    if (!*live && !(*live = load_live(counter->data, dataclass)))
        return false;

    struct tally tally = {*live, 0};
    const rowset *members = set->ordered ? NULL : entity_set_rows(set, task);
    if (members)
        tally.holes = (uint32_t)roaring_bitmap_andnot_cardinality(members, *live);
    else if (set->ordered)
        entity_set_each_run(set, count_run, &tally);
    *holes = tally.holes;
    return !task_failed(task);
}
