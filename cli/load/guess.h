/* What type a field could have, judged by all its values. */
#pragma once

#include "cli/load/fields.h"

/* Each flag says that some value rules the type out. A zeroed guess has seen nothing. */
struct guess {
    uint64_t values;
    bool not_bool, not_object, not_link;
    bool not_number[2], not_integer[2], not_long[2], not_date[2]; /* by enum way */
    bool not_whole[2]; /* 3.0 is whole, though not written as an integer */
    bool has_time, has_comma;

    /* Among the first values of a table's column. */
    size_t numbers;
    size_t first_other; /* the offset of one that is no number, or 0 */
};

void guess_add(struct guess *guess, const struct input *input, const struct json *value);

/* The narrowest type that keeps every value. Text is the last resort, and the first for a name such
 * as "zip" or "phone", given here in its loose form. */
enum type guess_type(const struct guess *guess, const struct input *input, struct bytes name);

/* Whether a column of numbers is kept from being one by a few values, such as "n/a". */
bool guess_is_spoilt(const struct guess *guess);

/* Whether the field holds only links of the protocol, which are no data. */
static inline bool guess_is_link(const struct guess *guess)
{
    return guess->values && !guess->not_link;
}
