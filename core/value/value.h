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

/* The same for qsort and bsearch, of values or of structs that begin with one. */
int value_compare_items(const void *a, const void *b);

/* Eight bytes that compare as the numbers, dates or booleans of one kind do. Others give 0. */
uint64_t value_key(const struct value *value);

/* The reverse, for KIND_INTEGER and KIND_REAL. */
static inline int64_t value_integer_of_key(uint64_t key)
{
    return (int64_t)(key ^ UINT64_C(1) << 63);
}

static inline double value_real_of_key(uint64_t key)
{
    uint64_t bits = key >> 63 ? key ^ UINT64_C(1) << 63 : ~key;
    double real;
    memcpy(&real, &bits, sizeof real);
    return real;
}
