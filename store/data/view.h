/* What one reader sees in a transaction: all rows, unless a row filter hides some, and the values
 * of computed attributes.
 *
 * To whoever reads through a view, a hidden row is like a deleted one. Uniqueness and deletion
 * control must see every row, so they use the transaction itself. */
#pragma once

#include "core/model/code.h"
#include "core/query/condition.h"
#include "core/query/rowset.h"
#include "store/data/row.h"

struct computed_value {
    struct bytes fragment;
    struct bytes content;   /* of a picture or BLOB */
    struct rowlist related; /* of a relation: live and visible */
};

struct visible {
    const rowset *rows;            /* live ones; NULL hides nothing */
    const struct attribute *alike; /* if they are known to be all that share one value of it */
};

/* Where the application's code comes in. What these give lives in their task. */
struct view_hooks {
    /* While it runs, it hides nothing itself, and the filters of other dataclasses are asked anew.
     */
    bool (*filter)(void *context, struct task *, const struct dataclass *, struct visible *visible);

    bool (*compute)(void *context, struct task *, const struct attribute *, const struct row *,
                    struct computed_value *);

    /* A plan that answers a predicate on a computed attribute. NULL without an error for none. */
    const struct condition *(*rewrite)(void *context, struct task *, const struct condition *);
};

/* The answers of the filters. Each filter that is running has a layer of its own. */
struct view_layer {
    struct task task;
    struct filtered *filtered; /* by dataclass position */
    const struct dataclass *running;
    struct view_layer *outer;
    unsigned holders; /* callers that may hold an answer, and are waiting for code */
};

struct view {
    struct txn *txn;
    const struct view_hooks *hooks;
    void *context;

    /* While it stays the same, so do the live and visible rows. */
    uint64_t epoch;
    bool has_filtered; /* some filter that was asked has given a list of rows */

    /* Private. */
    uint64_t last_epoch;
    struct view_layer base, *layer;
};

void view_open(struct view *view, struct txn *txn, const struct view_hooks *hooks, void *context);
void view_close(struct view *view);

static inline bool dataclass_has_filter(const struct dataclass *dataclass)
{
    return dataclass->code && dataclass->code->row_filter.file;
}

/* The live rows that the filter lets through; NULL if it hides none. A failure hides all. */
const rowset *view_filtered(struct view *view, const struct dataclass *dataclass);

/* After view_filtered has given rows: their `alike`. */
const struct attribute *view_alike(const struct view *view, const struct dataclass *dataclass);

/* Whether the filter lets a row through. It need not be live. */
static inline bool view_shows(struct view *view, const struct dataclass *dataclass, uint32_t id)
{
    const rowset *visible = dataclass_has_filter(dataclass) ? view_filtered(view, dataclass) : NULL;
    return !visible || roaring_bitmap_contains(visible, id);
}

/* Has the filters asked anew, as they must be after a write or a change of privileges. */
void view_refresh(struct view *view);

/* All rows that are live and visible. NULL on failure. */
rowset *view_rows(struct view *view, struct task *task, const struct dataclass *dataclass);

/* Takes the hidden rows out of a list. */
void view_narrow_list(struct view *view, const struct dataclass *dataclass, struct rowlist *list);

/* As lookup_key, lookup_row and lookup_referrers. */
uint32_t view_key(struct view *view, struct task *task, const struct dataclass *dataclass,
                  struct bytes key);
bool view_row(struct view *view, struct task *task, const struct dataclass *dataclass,
              struct bytes key, struct row *row);
bool view_referrers(struct view *view, struct task *task, const struct attribute *foreign_key,
                    struct bytes key, struct rowlist *list);

bool view_compute(struct view *view, struct task *task, const struct attribute *attribute,
                  const struct row *row, struct computed_value *value);
const struct condition *view_rewrite(struct view *view, struct task *task,
                                     const struct condition *predicate);

/* The fragment of a stored or computed attribute. Empty on failure. */
static inline struct bytes view_value(struct view *view, struct task *task,
                                      const struct attribute *attribute, const struct row *row)
{
    struct computed_value value;
    if (!attribute->computed)
        return row_value(row, attribute);
    return view_compute(view, task, attribute, row, &value) ? value.fragment : NO_BYTES;
}

/* Moves `row` along a to-one relation. False if that leads nowhere, and on failure. */
bool view_follow(struct view *view, struct task *task, const struct attribute *relation,
                 struct row *row);
