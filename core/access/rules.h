/* roles.json as parsed. Private to core/access. */
#pragma once

#include "core/access/action.h"
#include "core/base/bytes.h"

enum { ACTION_DESCRIBE = ACTION_DROP + 1, ACTION_EXECUTE, ACTION_PROMOTE, RULE_ACTIONS };

/* The built-in privileges come first. */
enum { PRIVILEGE_GUEST, PRIVILEGE_ADMIN, BUILT_IN_PRIVILEGES };

/* Positions in `roles->privileges`. */
struct privilege_list {
    uint32_t *items;
    size_t count;
};

/* A role, or a privilege: a name that brings privileges with it. */
struct grant {
    struct bytes name;
    struct privilege_list includes;
};

struct grants {
    struct grant *items;
    size_t count;
};

struct rule {
    const char *dataclass;
    const char *attribute; /* or function; "" in the rule of a dataclass or singleton */
    struct privilege_list needs[RULE_ACTIONS]; /* any one is enough; empty to inherit */
};

/* Sorted by rule_compare, with one rule for each resource. */
struct rules {
    struct rule *items;
    size_t count;
};

struct roles {
    struct grants privileges, roles;
    struct rule datastore;
    struct rules dataclasses, attributes;
    struct rules functions, singletons; /* the latter with their functions */
    bool restricted, force_login;
    const struct access *guest;
};

/* NULL if there is none. */
const struct grant *grants_find(const struct grants *grants, struct bytes name);

int rule_compare(const struct rule *rule, const char *dataclass, const char *attribute);

/* The position of the first rule that does not sort before the one named. */
size_t rules_position(const struct rules *rules, const char *dataclass, const char *attribute);

/* NULL if there is none. */
const struct rule *rules_find(const struct rules *rules, const char *dataclass,
                              const char *attribute);
