#include "store/data/delete.h"

#include "store/data/column.h"
#include "store/data/counters.h"
#include "store/data/deletions.h"
#include "store/data/index.h"
#include "store/data/live.h"
#include "store/data/lookup.h"
#include "store/data/media.h"
#include "store/data/term_index.h"

struct entity {
    const struct dataclass *dataclass;
    uint32_t row;
};

/* All that a delete takes is found first, by a queue: chains may be long, and may loop. */
struct deletion {
    struct txn *txn;
    struct task *task, *scratch;
    rowset **doomed;  /* by dataclass position; NULL for none */
    struct buf queue; /* of struct entity: the doomed that others may depend on */
};

static rowset **doomed_of(const struct deletion *deletion, const struct dataclass *dataclass)
{
    return &deletion->doomed[dataclass - deletion->txn->model->dataclasses];
}

static bool has_dependants(const struct dataclass *dataclass)
{
    for (size_t i = 0; i < dataclass->referrer_count; i++)
        if (dataclass->referrers[i]->on_delete != ON_DELETE_NONE)
            return true;
    return false;
}

static bool doom(struct deletion *deletion, struct entity entity)
{
    rowset **doomed = doomed_of(deletion, entity.dataclass);
    if (!*doomed && !(*doomed = rowset_new(deletion->task)))
        return false;
    if (rowset_add_new(*doomed, entity.row) && has_dependants(entity.dataclass))
        BUF_PUSH(&deletion->queue, entity);
    return !deletion->queue.failed;
}

static bool follow(struct deletion *deletion, const struct attribute *relation, struct bytes key)
{
    struct buf ids = buf_make(deletion->scratch);
    if (!lookup_referrers(deletion->txn, deletion->scratch, relation->foreign_key, key, &ids))
        return false;

    struct rowlist children = rowlist_of_buf(&ids);
    const rowset *doomed = *doomed_of(deletion, relation->owner);
    for (size_t i = 0; i < children.count; i++) {
        if (relation->on_delete == ON_DELETE_CASCADE) {
            if (!doom(deletion, (struct entity){relation->owner, children.ids[i]}))
                return false;
        } else if (!doomed || !roaring_bitmap_contains(doomed, children.ids[i])) {
            return fail(deletion->task, ERR_ENTITY_NOT_DELETED,
                        "related entities exist%s%s, and their relation's onDelete is reject",
                        relation->owner->exposed ? " in " : "",
                        relation->owner->exposed ? relation->owner->name : "");
        }
    }
    return true;
}

static bool follow_queue(struct deletion *deletion, enum on_delete mode)
{
    for (size_t next = 0; next < BUF_COUNT(&deletion->queue, struct entity); next++) {
        struct entity entity = BUF_ITEMS(&deletion->queue, struct entity)[next];
        const struct dataclass *dataclass = entity.dataclass;
        struct row row;
        task_rewind(deletion->scratch);
        if (!row_get(deletion->txn, dataclass, entity.row, &row))
            return txn_damaged(deletion->txn, "a live row does not exist");
        for (size_t i = 0; i < dataclass->referrer_count; i++)
            if (dataclass->referrers[i]->on_delete == mode &&
                !follow(deletion, dataclass->referrers[i], row_value(&row, dataclass->key)))
                return false;
        if (!task_may_continue(deletion->task, next))
            return false;
    }
    return true;
}

static bool has_media(const struct dataclass *dataclass)
{
    EACH_ATTRIBUTE (attribute, dataclass)
        if (type_is_media(attribute->type))
            return true;
    return false;
}

static bool erase(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                  const rowset *rows)
{
    if ((dataclass->global_stamp && !deletions_record(txn, task, dataclass, rows)) ||
        !indexes_remove_rows(txn, task, dataclass, rows) ||
        !terms_remove_rows(txn, task, dataclass, rows))
        return false;

    bool with_media = has_media(dataclass);
    struct cursor *cursor = cursor_open(txn, TABLE_ROWS);
    EACH_ROW (each, rows) {
        struct key key;
        row_key(&key, dataclass, each.current_value);
        cursor_delete(cursor, key_bytes(&key));
        if (with_media)
            media_erase(txn, dataclass, each.current_value, NULL);
    }
    cursor_close(cursor);

    struct counters counters = counters_get(txn, dataclass);
    counters.live -= (uint32_t)rowset_count(rows);
    return columns_erase(txn, dataclass, rows) && live_mark(txn, dataclass, rows, false) &&
           counters_put(txn, dataclass, counters);
}

static bool find_doomed(struct deletion *deletion, struct txn *txn, struct task *task,
                        const struct dataclass *dataclass, const rowset *rows)
{
    *deletion =
        (struct deletion){.txn = txn,
                          .task = task,
                          .scratch = task_scratch(task),
                          .doomed = task_zalloc(task, txn->model->dataclass_count, sizeof(void *)),
                          .queue = buf_make(task)};
    if (!deletion->scratch || !deletion->doomed)
        return false;
    EACH_ROW (each, rows)
        if (!doom(deletion, (struct entity){dataclass, each.current_value}))
            return false;
    return follow_queue(deletion, ON_DELETE_CASCADE);
}

rowset **delete_reach(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                      const rowset *rows)
{
    struct deletion deletion;
    return find_doomed(&deletion, txn, task, dataclass, rows) ? deletion.doomed : NULL;
}

bool delete_rows(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                 const rowset *rows, const struct delete_guard *guard)
{
    struct deletion deletion;
    /* A child that goes in the same delete does not hold its parent back. */
    if (!find_doomed(&deletion, txn, task, dataclass, rows) ||
        !follow_queue(&deletion, ON_DELETE_REJECT))
        return false;

    EACH_DATACLASS (each, txn->model) {
        const rowset *doomed = *doomed_of(&deletion, each);
        if (doomed && guard && !guard->allows(guard->context, each, doomed))
            return false;
    }
    EACH_DATACLASS (each, txn->model) {
        const rowset *doomed = *doomed_of(&deletion, each);
        if (doomed && !erase(txn, task, each, doomed))
            return false;
    }
    return true;
}
