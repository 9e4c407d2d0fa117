/* A selection: references to entities of one dataclass, in a given order or in that of creation.
 * query.h, aggregate.h, sets.h and drop.h do more with one.
 *
 * A selection never changes. A member that is deleted, or hidden from the actor, stays as a hole.
 * Whole dataclasses and stored sets are read only as far as needed. Functions that take a selection
 * take the NULL of an earlier failure too. */
#pragma once

#include "store/datastore/entity.h"
#include "store/datastore/members.h"

/* It is read when it is used, so take it anew after a save or a drop. */
const struct selection *selection_all(struct datastore *datastore,
                                      const struct dataclass *dataclass);

/* In the order given, each once, and without those that do not exist. The keys are text. */
const struct selection *selection_of_keys(struct datastore *datastore,
                                          const struct dataclass *dataclass,
                                          const struct bytes *keys, size_t count);

/* Of one stored entity. */
const struct selection *selection_of_entity(const struct entity *entity);

/* The entities that a to-many leads to. The selection and its pages live in `task`. */
const struct selection *selection_of_related(struct task *task, const struct entity *entity,
                                             const struct field *to_many);

/* A new selection of the same members, in the same order, without the holes. Reads no rows. */
const struct selection *selection_clean(const struct selection *selection);

enum set_operator { SET_AND, SET_OR, SET_EXCEPT };

/* Of two selections of one dataclass. The result is unordered, and holes count as members. */
const struct selection *selection_combine(const struct selection *left, enum set_operator operation,
                                          const struct selection *right);

/* The row ids of the members, holes included, as a row filter gives them. */
const rowset *selection_rows(const struct selection *selection);

/* A run of members, to be read once:
 *
 *     for (enum member member; (member = page_next(&page, task, &entity)) != MEMBER_END;) */
struct page {
    const struct selection *selection;
    size_t skip, count;

    /* Private. */
    const uint32_t *ids;
    size_t position;
    struct row_reader *reader;
};

/* At most `top` members from position `skip`. */
bool selection_page(const struct selection *selection, size_t skip, size_t top, struct page *page);

enum member { MEMBER_END, MEMBER_ENTITY, MEMBER_HOLE };

/* A failure ends the page too. `task` becomes the entity's. */
enum member page_next(struct page *page, struct task *task, struct entity *entity);
