/* The ways to answer a condition on one dataclass: by its rows, by a scan column, by terms, and by
 * an index. Each gives the same rows; only the cost differs.
 *
 * `within` holds live rows, or is NULL for all. Results lie inside it. NULL is a failure. */
#pragma once

#include "core/query/condition.h"
#include "core/query/order.h"
#include "core/query/rowset.h"
#include "store/data/view.h"

/* match_rows.c: any PREDICATE or EACH. */
rowset *match_rows(struct txn *txn, struct task *task, const struct condition *condition,
                   const rowset *within);

/* The same for a computed attribute, whose getter runs for each row. */
rowset *match_computed(struct view *view, struct task *task, const struct condition *condition,
                       const rowset *within);

/* match_column.c: a PREDICATE of which column_can_match is true. */
bool column_can_match(const struct condition *condition);
rowset *match_column(struct txn *txn, struct task *task, const struct condition *condition,
                     const rowset *within);

/* match_terms.c: a PREDICATE or EACH of which terms_can_match is true. It gives up as match_index
 * does. */
bool terms_can_match(const struct condition *condition);
rowset *match_terms(struct txn *txn, struct task *task, const struct condition *condition,
                    const rowset *within, size_t budget);

/* match_signature.c: rows to try a PREDICATE or EACH on. That is `within` itself, unless the
 * signatures of objects can rule some out. Look at the task for a failure. */
const rowset *match_signatures(struct txn *txn, struct task *task,
                               const struct condition *condition, const rowset *within);

/* match_index.c: predicates of the first attributes of an index, all but the last for a single
 * value. */
struct probe {
    const struct index *index;
    const struct condition *predicates[MAX_INDEX_WIDTH];
    size_t count;
};

/* The index that answers the most of a PREDICATE, or of the children of an AND. `count` is 0 if
 * none. */
struct probe probe_choose(const struct dataclass *dataclass, const struct condition *condition);

/* Gives up after `budget` entries: NULL with no error. */
rowset *match_index(struct txn *txn, struct task *task, const struct probe *probe,
                    const rowset *within, size_t budget);

/* For an index that holds a filter's whole answer (all rows, without a `condition`) in the wanted
 * order: its first `limit` rows, and the number of all, unless `*count` is given as other than
 * SIZE_MAX. False with no error if there is none. */
bool match_index_in_order(struct txn *txn, const struct condition *condition,
                          const struct order *order, size_t limit, struct rowlist *first,
                          size_t *count);
