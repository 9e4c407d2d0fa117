/* Sort lists, as in "employer.name, salary desc". */
#pragma once

#include "core/query/path.h"

enum { MAX_ORDER_KEYS = 32 };

struct order {
    size_t count;
    struct order_key {
        struct path path;
        bool descending;
    } keys[MAX_ORDER_KEYS];
};

/* Blank text gives no keys. A bad list fails with ERR_ORDER_LIST above its cause. */
struct order *order_parse(struct task *task, struct scope scope, struct bytes text);
