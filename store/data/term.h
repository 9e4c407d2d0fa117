/* Terms: what a keyword index, or the index of an object, knows a value by. Each is the start of a
 * key in the table of indexes, and none is the start of another:
 *
 *   dataclass (u16) | FIRST_TERM_INDEX + attribute (u16) | a word, or a path and a value
 *
 *   word     as a text
 *   path     for each step, 01 | a member's name as JSON spells it, or 02 for any element
 *   value    03 | 00 or 01 for a bool;  04 | a text;  05 | 8 bytes that keep a number's order
 *   text     folded, with 00 as 01 01 and 01 as 01 02 | 00
 *
 * A longer text than TERM_TEXT_SIZE is cut, and ends in FF | a hash of it all (u32) instead, so
 * whoever finds it must check the row. Nulls and longer paths than TERM_PATH_SIZE give no term. */
#pragma once

#include "core/query/path.h"
#include "core/value/value.h"
#include "store/kv/key.h"

enum { FIRST_TERM_INDEX = 0x8000, TERM_TEXT_SIZE = 64, TERM_PATH_SIZE = 200, TERM_HASH_SIZE = 4 };

void term_start(struct key *term, const struct attribute *attribute);

/* Adds a step for each property. Returns false if the path would be too long. */
bool term_add_path(struct key *term, const struct path *path);

/* Ends the path. All values of `kind` there follow it, in their order. */
void term_add_kind(struct key *term, enum kind kind);

/* Adds a word, or a value after its kind. Returns false if it had to be cut. */
bool term_add_value(struct key *term, const struct value *value);

/* Returns whether to go on. */
typedef bool term_visitor(void *context, struct bytes term);

/* Visits the terms of a stored value, some perhaps more than once. Returns whether it got to the
 * end. */
bool terms_of(struct task *task, const struct attribute *attribute, struct bytes fragment,
              term_visitor *visit, void *context);
