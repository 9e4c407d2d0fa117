/* A selection: references to entities of one dataclass, holes included. Whole dataclasses and
 * stored sets are read only as far as needed. Functions that return one return NULL on failure. */
#pragma once

#include "core/model/model.h"
#include "store/sets/entity_set.h"

struct selection {
    struct txn *txn; /* on data/; its task holds the selection */
    const struct dataclass *dataclass;
    enum { SELECTION_ALL, SELECTION_ROWS, SELECTION_LIST, SELECTION_STORED } form;
    size_t count;
    bool may_have_holes;

    rowset *rows;
    struct rowlist list; /* shorter than `count` if only the start was asked for */
    const struct entity_set *set;
};

struct selection *selection_all(struct txn *txn, const struct dataclass *dataclass);
struct selection *selection_of_set(struct txn *txn, const struct dataclass *dataclass,
                                   const struct entity_set *set);

/* Of live rows: unordered, and ordered. */
struct selection *selection_of_rows(struct txn *txn, const struct dataclass *dataclass,
                                    rowset *rows);
struct selection *selection_of_list(struct txn *txn, const struct dataclass *dataclass,
                                    struct rowlist list);

static inline bool selection_is_ordered(const struct selection *selection)
{
    return selection->form == SELECTION_LIST ||
           (selection->form == SELECTION_STORED && selection->set->ordered);
}

/* At most `top` members from position `skip`. */
bool selection_page(const struct selection *selection, size_t skip, size_t top,
                    struct rowlist *page);

/* All members, and those that are live. Not to be changed. */
rowset *selection_rows(const struct selection *selection);
rowset *selection_live_rows(const struct selection *selection);

/* The same selection without its holes. Reads no rows. */
struct selection *selection_clean(const struct selection *selection);

/* Fills in the dataclass and members of a set to be stored; they outlive the transactions. */
bool selection_to_set(const struct selection *selection, struct new_set *set);
