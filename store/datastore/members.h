/* The forms in which a selection holds its members. A front reads only the public part of the
 * struct: the functions trust the rows that they are given, and are for this folder. */
#pragma once

#include "store/datastore/datastore.h"

struct selection {
    struct datastore *datastore;
    const struct dataclass *dataclass;
    size_t count; /* holes included */
    bool is_ordered;

    /* Private. */
    struct task *task;
    enum { MEMBERS_ALL, MEMBERS_BITMAP, MEMBERS_LIST, MEMBERS_STORED } form;
    rowset *rows;
    struct rowlist list; /* shorter than `count` if only the start was asked for */
    const struct entity_set *set;
    bool may_have_holes;
    uint64_t changes; /* the transaction's, when it was made */
};

/* Completes `selection`, and copies it into its task, or the datastore's. NULL after a failure. */
struct selection *members_keep(struct selection selection);

/* Of live and visible rows: unordered, and ordered. */
struct selection *members_of_bitmap(struct datastore *datastore, const struct dataclass *dataclass,
                                    rowset *rows);
struct selection *members_of_list(struct datastore *datastore, const struct dataclass *dataclass,
                                  struct rowlist list);

bool members_may_have_holes(const struct selection *selection);

/* At most `top` members from position `skip`. */
bool members_slice(const struct selection *selection, size_t skip, size_t top,
                   struct rowlist *slice);

/* All members, and those that are no holes. Not to be changed. */
rowset *members_bitmap(const struct selection *selection);
rowset *members_live(const struct selection *selection);

/* The same for an ordered selection, in its order. */
bool members_live_in_order(const struct selection *selection, struct rowlist *list);
