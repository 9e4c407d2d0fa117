#include "store/data/changes.h"

#include "store/data/deletions.h"
#include "store/data/index.h"
#include "store/data/stamps.h"

/* A source of changes, which stands on its next one. */
struct lane {
    enum change_kind kind;
    const struct dataclass *dataclass;
    const rowset *visible;  /* or NULL */
    struct cursor *entries; /* of an index of stamps; NULL for a reset */
    uint32_t prefix;        /* of those entries */
    int64_t stamp;
};

struct changes {
    struct txn *txn;
    int64_t from;
    struct buf lanes;      /* those that have not ended */
    int64_t *deletes_from; /* by the position of a dataclass; 0 for none */
    bool has_deletes;
};

struct changes *changes_open(struct txn *txn, int64_t from)
{
    struct changes *changes = NEW(txn->task, struct changes);
    int64_t *deletes_from = NEW_ARRAY(txn->task, int64_t, txn->model->dataclass_count);
    if (!changes || !deletes_from)
        return NULL;
    *changes = (struct changes){
        .txn = txn, .from = from, .lanes = buf_make(txn->task), .deletes_from = deletes_from};
    return changes;
}

static bool read_entry(struct lane *lane)
{
    struct bytes entry = lane->entries->key;
    if (entry.len < INDEX_PREFIX_SIZE || load_be32(entry.ptr) != lane->prefix)
        return false;
    lane->stamp = index_entry_natural(entry);
    return true;
}

static void add_lane(struct changes *changes, struct lane lane, const struct attribute *stamp,
                     int64_t from)
{
    const struct index *index = attribute_index(stamp);
    struct key key;
    index_key_start(&key, index);
    lane.prefix = load_be32(key_bytes(&key).ptr);
    index_key_add(&key, index, 0, &(struct value){.kind = KIND_INTEGER, .integer = from});
    lane.entries = cursor_open(changes->txn, TABLE_INDEXES);
    if (cursor_seek(lane.entries, key_bytes(&key)) && read_entry(&lane))
        BUF_PUSH(&changes->lanes, lane);
    else
        cursor_close(lane.entries);
}

bool changes_include(struct changes *changes, const struct dataclass *dataclass,
                     const rowset *visible)
{
    const struct model *model = changes->txn->model;
    struct lane reset = {.kind = CHANGE_RESET,
                         .dataclass = dataclass,
                         .stamp = stamps_reset_of(changes->txn, dataclass)};
    int64_t from = MAX(changes->from, reset.stamp);
    if (reset.stamp == from)
        BUF_PUSH(&changes->lanes, reset);
    add_lane(changes,
             (struct lane){.kind = CHANGE_SAVE, .dataclass = dataclass, .visible = visible},
             dataclass->global_stamp, from);
    if (!visible && !changes->has_deletes)
        add_lane(changes, (struct lane){.kind = CHANGE_DELETE, .dataclass = model->deletions},
                 &model->deletions->attributes[DELETED_STAMP], changes->from);
    changes->has_deletes |= !visible;
    changes->deletes_from[dataclass - model->dataclasses] = visible ? 0 : from;
    return reset.stamp == from;
}

/* Fills in what a deletion tells. Returns whether it is wanted. */
static bool read_delete(const struct changes *changes, struct change *change)
{
    const struct model *model = changes->txn->model;
    struct row row;
    struct deleted deleted;
    if (!row_get(changes->txn, model->deletions, change->row, &row) ||
        !deleted_of_row(model->deletions, &row, &deleted))
        return txn_damaged(changes->txn, "a deletion is missing or malformed");
    change->key = deleted.key;
    if (!(change->dataclass = model_dataclass_numbered(model, deleted.dataclass)))
        return false;
    int64_t from = changes->deletes_from[change->dataclass - model->dataclasses];
    return from && change->stamp >= from;
}

static bool is_wanted(const struct changes *changes, const struct lane *lane, struct change *change)
{
    *change = (struct change){.kind = lane->kind,
                              .dataclass = lane->dataclass,
                              .stamp = lane->stamp,
                              .row = lane->entries ? index_entry_row(lane->entries->key) : 0};
    if (lane->kind == CHANGE_DELETE)
        return read_delete(changes, change);
    return !lane->visible || roaring_bitmap_contains(lane->visible, change->row);
}

bool changes_next(struct changes *changes, struct change *change)
{
    struct lane *lanes = BUF_ITEMS(&changes->lanes, struct lane);
    for (size_t count;
         (count = BUF_COUNT(&changes->lanes, struct lane)) && !task_failed(changes->txn->task);) {
        struct lane *first = lanes;
        for (size_t i = 1; i < count; i++)
            first = lanes[i].stamp < first->stamp ? &lanes[i] : first;
        bool is_found = is_wanted(changes, first, change);
        if (!first->entries || !cursor_next(first->entries) || !read_entry(first)) {
            *first = lanes[count - 1];
            changes->lanes.len -= sizeof *first;
        }
        if (is_found)
            return true;
    }
    return false;
}
