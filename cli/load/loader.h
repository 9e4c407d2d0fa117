/* Loads data files into a dataclass, all or nothing. */
#pragma once

#include "cli/read/input.h"

struct load {
    const char *dataclass;
    struct input **inputs;
    size_t input_count;
    bool may_update;

    /* The outcome. */
    uint64_t added, updated, unchanged, holes;
};

/* Loads in one transaction and commits it. Then says how it went, and what was not kept. */
bool load_run(struct call *call, struct store *store, struct load *load);
