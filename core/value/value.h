/* Values in the form in which they compare: numbers decoded, text folded. */
#pragma once

#include "core/base/task.h"
#include "core/value/type.h"

struct value {
    enum kind kind;
    union {
        int64_t integer; /* also a bool's 0 or 1 */
        double real;
        struct bytes text;
    };
};

/* A fragment of TYPE_OBJECT takes the kind of its JSON type. Text may point into `fragment`.
 * Fails with ERR_DAMAGED if the fragment is not of the type. */
bool value_from_fragment(struct task *task, enum type type, struct bytes fragment,
                         struct value *value);

/* By kind first. All compound values are equal. */
int value_compare(const struct value *a, const struct value *b);

/* Eight bytes that order the values of one kind: a < b implies key(a) <= key(b). Null is 0. */
uint64_t value_key(const struct value *value);
bool value_key_of_fragment(struct task *task, enum type type, struct bytes fragment, uint64_t *key);

/* Whether all values of `kind` that have this key are equal. */
static inline bool value_key_is_exact(enum kind kind, uint64_t key)
{
    return kind == KIND_TEXT ? (key & 0xFF) <= 8 : kind != KIND_INTEGER || key != 1;
}
