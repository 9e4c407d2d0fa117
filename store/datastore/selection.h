/* A selection: references to entities of one dataclass, in a given order or in that of creation.
 * page.h, query.h, aggregate.h, sets.h and drop.h do more with one.
 *
 * A selection never changes. A member that is deleted, or hidden from the actor, stays as a hole.
 * Whole dataclasses and stored sets are read only as far as needed. Functions that take a selection
 * take the NULL of an earlier failure too. */
#pragma once

#include "core/query/rowset.h"
#include "store/datastore/entity.h"

struct selection {
    struct datastore *datastore;
    const struct dataclass *dataclass;
    size_t count;    /* holes included */
    bool is_ordered; /* otherwise its members come in the order of their creation */

    /* Private. */
    struct task *task;
    enum { MEMBERS_ALL, MEMBERS_BITMAP, MEMBERS_LIST, MEMBERS_STORED } form;
    rowset *rows;
    struct rowlist list; /* shorter than `count` after a query with a top_k */
    const struct entity_set *set;
    bool may_have_holes;

    /* Only a speed-up, and only while there are no holes: the members are all the rows that share
     * one value of this attribute. So an index that starts with it holds them together. */
    const struct attribute *alike;
    uint64_t epoch; /* the view's, when it was made */
};

/* It is read when it is used, so take it anew after a save or a drop. */
const struct selection *selection_all(struct datastore *datastore,
                                      const struct dataclass *dataclass);

/* In the order given, each once, and without those that do not exist. The keys are text. */
const struct selection *selection_of_keys(struct datastore *datastore,
                                          const struct dataclass *dataclass,
                                          const struct bytes *keys, size_t count);

/* Of one stored entity. */
const struct selection *selection_of_entity(const struct entity *entity);

/* The entities that a to-many leads to. The selection, its pages and its clean copy live in `task`.
 */
const struct selection *selection_of_related(struct task *task, const struct entity *entity,
                                             const struct field *to_many);

/* At most `top` members from position `skip`, holes included, as an ordered selection. */
const struct selection *selection_slice(const struct selection *selection, size_t skip, size_t top);

/* A new selection of the same members, in the same order, without the holes. Reads no rows. */
const struct selection *selection_clean(const struct selection *selection);

enum set_operator { SET_AND, SET_OR, SET_EXCEPT };

/* Of two selections of one dataclass. The result is unordered. Holes count as members, unless a row
 * filter applies. */
const struct selection *selection_combine(const struct selection *left, enum set_operator operation,
                                          const struct selection *right);

/* The entities that a relation leads to from any member. */
const struct selection *selection_follow(const struct selection *selection,
                                         const struct field *relation);
