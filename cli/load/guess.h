/* What type a field could have, judged by all its values. */
#pragma once

#include "cli/load/fields.h"

/* Each flag says that some value rules the type out. A zeroed guess has seen nothing. */
struct guess {
    uint64_t values;
    bool not_bool, not_object, not_link;
    bool not_number[2], not_integer[2], not_long[2], not_date[2]; /* by enum way */
    bool has_time, has_comma;
};

void guess_add(struct guess *guess, const struct input *input, const struct json *value);

/* The narrowest type that keeps every value. Text is the last resort, and the first for a name such
 * as "zip" or "phone", given here in its loose form. */
enum type guess_type(const struct guess *guess, const struct input *input, struct bytes name);

/* Whether the field holds only links of the protocol, which are no data. */
static inline bool guess_is_link(const struct guess *guess)
{
    return guess->values && !guess->not_link;
}
