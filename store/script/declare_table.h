/* Walks the table that a file returns, without running any of its code. */
#pragma once

#include "store/script/lua/vm.h"

enum { MAX_DECLARED_KEYS = 1000 /* in one table */ };

/* The value in hand is on top of Lua's stack, and `keys` lead to it. */
struct part {
    struct task *task;
    lua_State *lua;
    const struct code_file *file;
    const char *keys[4];
    size_t depth;
};

typedef bool part_reader(struct part *part, void *into);

static inline const char *part_name(const struct part *part)
{
    return part->keys[part->depth - 1];
}

/* Fails with "file:line: keys: message". */
void part_report(const struct part *part, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
#define part_fail(...) (part_report(__VA_ARGS__), task_false())

/* Fails with what was `wanted`, unless the value has this Lua type. */
bool part_expect(const struct part *part, int type, const char *wanted);

/* Fails unless it is a table whose keys are among the blank-separated `known`. */
bool part_check_keys(struct part *part, const char *known);

/* Has `read` take a member of the table, unless that is nil. */
bool part_read(struct part *part, const char *key, part_reader *read, void *into);

/* The same, but nil is an error. */
bool part_require(struct part *part, const char *key, part_reader *read, void *into);

/* The same for all members, in the order of bytes_compare. Fails unless it is a table. */
bool part_read_each(struct part *part, part_reader *read, void *into);

/* Into a bool, and into a struct routine. */
part_reader part_flag, part_routine;
