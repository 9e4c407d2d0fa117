/* A range of an index's entries, and a walk over it. For transactions that do not write meanwhile.
 */
#pragma once

#include "core/query/predicate.h"
#include "store/data/index.h"

struct range {
    struct key from, to; /* `to` is not part of it */
    size_t narrowed;     /* components so far */
    bool exact;          /* it holds nothing but what was asked for */
};

/* All entries of an index, and then those whose next component is `value`. */
void range_start(struct range *range, const struct index *index);
void range_narrow_to_value(struct range *range, const struct index *index,
                           const struct value *value);

/* Must be the last narrowing. */
void range_narrow_to_span(struct range *range, const struct index *index, const struct span *span);

struct walk {
    struct cursor *cursor;
    const char *last; /* where the last entry lies in the map */
    bool backward;
};

/* for (bool more = walk_start(...); more; more = walk_on(&walk)) use(walk.cursor->key); */
bool walk_start(struct walk *walk, struct cursor *cursor, const struct range *range, bool backward);

static inline bool walk_on(struct walk *walk)
{
    return walk->cursor->key.ptr != walk->last &&
           (walk->backward ? cursor_previous(walk->cursor) : cursor_next(walk->cursor));
}
