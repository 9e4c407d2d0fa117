/* What a step may leave behind, in short. */
#pragma once

#include <stdint.h>

struct state {
    uint64_t sets;  /* a hash of the entries in db/sets */
    uint64_t files; /* of those in other environments, and of all other names and contents */
};

/* Of the working directory. */
struct state state_now(void);

int state_open_descriptors(void);
