/* The types of attributes. */
#pragma once

#include "core/base/bytes.h"

enum type {
    TYPE_STRING,
    TYPE_UUID,
    TYPE_BOOL,
    TYPE_BYTE,
    TYPE_WORD,
    TYPE_LONG,
    TYPE_LONG64,
    TYPE_DURATION,
    TYPE_NUMBER,
    TYPE_DATETIME,
    TYPE_DATE, /* "date" with "simpleDate" */
    TYPE_OBJECT,
    TYPE_IMAGE,
    TYPE_BLOB,
    TYPE_COUNT
};

/* How values compare. Where an object property mixes kinds, they sort in this order. */
enum kind { KIND_NULL, KIND_BOOL, KIND_TEXT, KIND_REAL, KIND_INTEGER, KIND_COMPOUND };

struct type_info {
    const char *name; /* in the catalog */
    enum kind kind;   /* dates are integers: milliseconds since 1970 */
    int64_t least, most;
};

extern const struct type_info type_table[TYPE_COUNT];

bool type_from_name(struct bytes name, enum type *type);

static inline bool type_is_integer(enum type type)
{
    return type >= TYPE_BYTE && type <= TYPE_DURATION;
}

static inline bool type_is_date(enum type type)
{
    return type == TYPE_DATE || type == TYPE_DATETIME;
}

static inline bool type_is_media(enum type type)
{
    return type == TYPE_IMAGE || type == TYPE_BLOB;
}

/* Whether it can be compared and sorted. */
static inline bool type_is_scalar(enum type type)
{
    return type < TYPE_OBJECT;
}
