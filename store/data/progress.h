/* Tells a person how far long work has come. */
#pragma once

#include <stdint.h>

struct progress {
    void (*tell)(const char *line); /* NULL for nobody */
    const char *what;
    uint64_t done, total;

    /* Private. */
    int64_t told_at;
};

/* Counts `amount` more as done, and says so unless it has just spoken. Takes NULL. */
void progress_advance(struct progress *progress, uint64_t amount);
