/* Errors, as the protocol's stack of codes and messages, root cause first. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Codes below 9000 are 4D's. The rest cover failures for which it publishes none. */
enum error_code {
    ERR_NONE = 0,
    ERR_RECORD_NOT_SAVED = 1046,
    ERR_QUERY_OPERATOR = 1112,
    ERR_QUERY_SYNTAX = 1162,
    ERR_STAMP_CHANGED = 1263,
    ERR_PLACEHOLDER_MISSING = 1279,
    ERR_PLACEHOLDER_TYPE = 1280,
    ERR_NO_ATTRIBUTE = 1500,
    ERR_READ_ONLY = 1516,
    ERR_ENTITY_NOT_SAVED = 1517,
    ERR_ENTITY_NOT_DELETED = 1518,
    ERR_NEW_ENTITY_NOT_SAVED = 1534,
    ERR_KEY_MALFORMED = 1541,
    ERR_NO_ENTITY = 1542,
    ERR_KEY_NULL = 1544,
    ERR_NOT_UNIQUE = 1545,
    ERR_MAY_NOT_READ = 1557,
    ERR_MAY_NOT_UPDATE = 1558,
    ERR_MAY_NOT_CREATE = 1559,
    ERR_MAY_NOT_DELETE = 1560,
    ERR_MAY_NOT_EXECUTE = 1561,
    ERR_BELOW_MINIMUM = 1568,
    ERR_ABOVE_MAXIMUM = 1569,
    ERR_VALIDATION = 1570,
    ERR_MIXED_DATACLASSES = 1587,
    ERR_TEXT_TOO_LONG = 1592,
    ERR_MAY_NOT_READ_ATTRIBUTE = 1607,
    ERR_MAY_NOT_WRITE_ATTRIBUTE = 1608,
    ERR_NO_DATACLASS = 1800,
    ERR_FORMAT = 1801,
    ERR_NO_SET = 1802,
    ERR_SET_OF_OTHER_DATACLASS = 1803,
    ERR_ATTRIBUTE_LIST = 1804,
    ERR_EXPAND_LIST = 1805,
    ERR_MALFORMED_URL = 1806,
    ERR_MISPLACED_SEPARATOR = 1807,
    ERR_OPEN_SINGLE_QUOTE = 1808,
    ERR_OPEN_DOUBLE_QUOTE = 1809,
    ERR_ORDER_LIST = 1810,
    ERR_UNSUPPORTED_OPTION = 1811,
    ERR_UNKNOWN_METHOD = 1812,
    ERR_METHOD_NOT_APPLICABLE = 1813,
    ERR_SUBENTITYSET = 1815,
    ERR_COMPUTE_ATTRIBUTE = 1816,
    ERR_COMPUTE_KEYWORD = 1817,
    ERR_LOGIC_OPERATOR = 1818,
    ERR_OTHER_SET_MISSING = 1819,
    ERR_OTHER_SET_UNKNOWN = 1820,
    ERR_LOGIN = 1822,
    ERR_PICTURE_TYPE = 1824,
    ERR_NO_PICTURE = 1825,
    ERR_NO_BLOB = 1826,
    ERR_NO_FUNCTION = 1827,
    ERR_NOT_ON_GET = 1829,

    ERR_SYSTEM = 9000,       /* a system call failed */
    ERR_MEMORY = 9001,       /* out of memory */
    ERR_STORAGE_FULL = 9002, /* map, disk or row ids used up */
    ERR_DAMAGED = 9003,      /* stored bytes make no sense */
    ERR_BAD_INPUT = 9004,    /* malformed JSON, text, file or request */
    ERR_BAD_VALUE = 9005,    /* a value does not fit its attribute */
    ERR_TOO_LARGE = 9006,    /* a body or upload is over its limit */
    ERR_LIMIT = 9007,        /* any other limit on one request */
    ERR_TIMEOUT = 9008,      /* a query ran out of time */
    ERR_QUOTA = 9009,        /* too many sets, uploads or failed logins */
    ERR_LOCKED = 9010,       /* another login holds the entity's lock */
    ERR_CROSS_SITE = 9011,   /* a write from an origin that is not allowed */
    ERR_NO_ROUTE = 9012,     /* not a URL of ours */
    ERR_BUSY = 9013,         /* no capacity just now */
    ERR_PRECONDITION = 9014, /* If-Match or If-None-Match does not hold */
    ERR_RANGE = 9015,        /* a range lies past the end */
    ERR_CODE = 9016,         /* the application's code has raised an error, or has a bug */
    ERR_REFUSED = 9017,      /* by an event's handler */
    ERR_REFUSED_SERIOUSLY = 9018,
    ERR_UNAVAILABLE = 9019,     /* this host cannot reach its cluster, or is not in step with it */
    ERR_UNKNOWN_OUTCOME = 9020, /* a write was sent to the cluster, and no answer came */
    ERR_CURSOR_GONE = 9021,     /* the changes since a cursor are no longer known */
};

enum { ERROR_DEPTH = 4, ERROR_MESSAGE_SIZE = 640 };

struct error {
    size_t count;
    struct error_item {
        enum error_code code;
        char message[ERROR_MESSAGE_SIZE]; /* may hold users' bytes: escape it on the way out */

        /* What an application says. Its code goes out in place of ours, and decides nothing. */
        struct own_error {
            bool is_told;  /* the message is the application's */
            bool is_final; /* code cannot catch it, since it leaves something half done */
            bool has_code;
            int32_t code;
            const char *description; /* JSON that lasts as long as the request, or NULL */
        } own;
    } items[ERROR_DEPTH];
};

static inline enum error_code error_cause(const struct error *error)
{
    return error->count ? error->items[0].code : ERR_NONE;
}

static inline int32_t error_shown_code(const struct error_item *item)
{
    return item->own.has_code ? item->own.code : (int32_t)item->code;
}

static inline bool error_may_be_caught(const struct error *error)
{
    return error_cause(error) == ERR_CODE && !error->items[0].own.is_final;
}

static inline bool error_is_refusal(enum error_code code)
{
    return code == ERR_REFUSED || code == ERR_REFUSED_SERIOUSLY;
}

/* Whether the code is for the lack of a permission. */
static inline bool error_is_denial(enum error_code code)
{
    return (code >= ERR_MAY_NOT_READ && code <= ERR_MAY_NOT_DELETE) ||
           code == ERR_MAY_NOT_READ_ATTRIBUTE || code == ERR_MAY_NOT_WRITE_ATTRIBUTE;
}
