/* The rows that one reader sees in a transaction: all of them, unless a row filter hides some.
 *
 * To whoever reads through a view, a hidden row is like a deleted one. Uniqueness and deletion
 * control must see every row, so they use the transaction itself. */
#pragma once

#include "core/query/rowset.h"
#include "store/data/row.h"

struct view {
    struct txn *txn;

    /* Optional. Sets `*visible`, or leaves it NULL to hide nothing. It is asked once for each
     * dataclass that is read, and while it runs nothing is hidden. */
    bool (*row_filter)(void *context, const struct dataclass *, const rowset **visible);
    void *context;

    /* Private. */
    struct filtered *filtered; /* by dataclass position */
    bool is_filtering;
};

/* The live rows that the filter lets through; NULL if it hides none. A failure hides all. */
const rowset *view_filtered(struct view *view, const struct dataclass *dataclass);

/* Whether the filter lets a row through. It need not be live. */
static inline bool view_shows(struct view *view, const struct dataclass *dataclass, uint32_t id)
{
    const rowset *visible = view->row_filter ? view_filtered(view, dataclass) : NULL;
    return !visible || roaring_bitmap_contains(visible, id);
}

/* Has the filter asked anew, as it must be after a write. */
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

/* Moves `row` along a to-one relation. False if that leads nowhere, and on failure. */
static inline bool view_follow(struct view *view, struct task *task,
                               const struct attribute *relation, struct row *row)
{
    return view_row(view, task, relation->target, row_value(row, relation->foreign_key), row);
}
