/* A file of any size as one run of bytes. Only the part being read takes memory. */
#pragma once

#include "core/base/task.h"

struct mapping {
    struct bytes content;
    size_t released; /* the pages before this have been given back */
};

/* Maps `fd` until the task ends. What cannot be mapped, such as a pipe, is first copied to an
 * unnamed file in `spool_dir`: it can then be read twice, and holds no lock while it trickles in.
 */
bool mapping_open(struct task *task, int fd, const char *name, const char *spool_dir,
                  struct mapping *mapping);

/* An unnamed file in `dir`, or -1. */
int spool_open(struct task *task, const char *dir);

enum { MAPPING_STEP = 4 << 20 };

/* Says that reading has come to `at`. Gives pages back now and then, and shows progress. */
void mapping_advance(struct mapping *mapping, const char *at, const char *activity);
