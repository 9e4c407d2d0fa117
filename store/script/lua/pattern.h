/* Lua's patterns, matched within the time limit. Lua's own matcher cannot be interrupted, and
 * takes hours over a short pattern such as ".-.-.-.-.-.-b". */
#pragma once

#include "store/script/lua/vm.h"

enum { MOST_CAPTURES = 32 };

struct capture {
    enum { CAPTURE_OPEN, CAPTURE_TEXT, CAPTURE_POSITION } kind;
    const char *start, *end;
};

struct matcher {
    lua_State *lua;
    struct bytes subject, pattern;
    struct capture captures[MOST_CAPTURES];
    int capture_count, depth;
    size_t steps; /* since the last look at the clock */
};

/* Both texts must be strings that Lua keeps alive. */
void matcher_init(struct matcher *matcher, lua_State *lua, struct bytes subject,
                  struct bytes pattern);

/* Where a match that begins at `start` ends, or NULL. A leading ^ is an ordinary character here.
 * As in Lua, a mistake in the pattern raises an error only once matching has reached it. */
const char *matcher_try(struct matcher *matcher, const char *start);

/* Counts work of about a byte for each step, and now and then checks the time. */
static inline void matcher_spend(struct matcher *matcher, size_t steps)
{
    enum { BETWEEN_LOOKS = 4096 };
    matcher->steps += steps;
    if (matcher->steps >= BETWEEN_LOOKS) {
        matcher->steps = 0;
        vm_check_time(matcher->lua);
    }
}
