/* The options in a URL's query string. */
#pragma once

#include "conf/settings.h"

enum option {
    OPTION_AS_ARRAY,
    OPTION_AT_ONCE,
    OPTION_ATOMIC,
    OPTION_ATTRIBUTES,
    OPTION_BINARY,
    OPTION_CLEAN,
    OPTION_COMPUTE,
    OPTION_DATACLASSES,
    OPTION_DISTINCT,
    OPTION_EXPAND,
    OPTION_FILTER,
    OPTION_FORMAT,
    OPTION_FUNCTION,
    OPTION_IMAGE_FORMAT,
    OPTION_LIMIT,
    OPTION_LOCK,
    OPTION_LOGIC_OPERATOR,
    OPTION_METHOD,
    OPTION_NO_KEY,
    OPTION_ORDER_BY,
    OPTION_OTHER_COLLECTION,
    OPTION_PARAMS,
    OPTION_QUERY_PATH,
    OPTION_QUERY_PLAN,
    OPTION_RAW_PICT,
    OPTION_REFRESH,
    OPTION_SAVED_FILTER,
    OPTION_SAVED_ORDER_BY,
    OPTION_SINCE,
    OPTION_SKIP,
    OPTION_SUB_EXPAND,
    OPTION_SUB_ORDER_BY,
    OPTION_TIMEOUT,
    OPTION_TOP,
    OPTION_VERSION,
    OPTION_WAIT,
    OPTION_COUNT
};

struct option_info {
    const char *name;
    enum { OPTION_IS_TEXT, OPTION_IS_FLAG, OPTION_IS_NUMBER } form;
    const char *help; /* NULL for one that is only recognised */
};

extern const struct option_info option_table[OPTION_COUNT];

struct options {
    struct bytes values[OPTION_COUNT]; /* decoded and unquoted; absent if not given */
    struct bytes unknown;              /* the first name that is not an option */
};

/* Adds to `options`. One that is given twice with different values is an error. */
bool options_parse(struct task *task, struct bytes query, enum dialect dialect,
                   struct options *options);

static inline bool option_given(const struct options *options, enum option option)
{
    return options->values[option].ptr != NULL;
}

bool option_is_true(const struct options *options, enum option option);

/* Leaves `number` alone if the option is absent or empty; fails if it is no whole number. */
bool option_number(struct task *task, const struct options *options, enum option option,
                   int64_t *number);

/* $timeout in seconds, or `fallback` unless it is positive. */
uint64_t option_timeout(const struct options *options, uint64_t fallback);
