/* The results of aggregating the values of an attribute. */
#pragma once

#include "core/value/value.h"

struct summary {
    uint64_t count;
    uint64_t numbers; /* how many of the values are */
    __int128 integer_sum;
    double real_sum;
    struct bytes min, max; /* of an object property: among its numbers, if it has any */
};

struct distinct_value {
    struct value value;    /* first, for value_compare_items */
    struct bytes fragment; /* as spelt by the first entity that has it */
};
