/* Keeps keyword indexes and the indexes of objects in step with the rows. A value gives terms
 * (term.h), and each term has a list of rows (postings.h). */
#pragma once

#include "core/query/rowset.h"
#include "store/data/row.h"

/* For stored rows, in all such indexes of the dataclass. Without any, these do nothing. */
bool terms_add_rows(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                    const rowset *rows);
bool terms_remove_rows(struct txn *txn, struct task *task, const struct dataclass *dataclass,
                       const rowset *rows);

/* Follows a change to a stored row, and touches only the terms that come or go. */
bool terms_update(struct txn *txn, struct task *task, const struct draft *draft);

/* The index of one attribute as a whole. */
bool term_index_build(struct txn *txn, struct task *task, const struct attribute *attribute,
                      const rowset *rows);
bool term_index_erase(struct txn *txn, const struct attribute *attribute);

/* Whether the index lists the row under each of its terms. */
bool term_index_has_row(struct txn *txn, struct task *task, const struct attribute *attribute,
                        const struct row *row);
