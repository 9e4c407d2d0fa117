/* A lock around LMDB's write lock, whose wait can be given up. Without it, a process that hangs
 * with LMDB's lock would make another hang with the turn, and so stop the writes of every host. */
#pragma once

#include "store/cluster/state.h"

/* Returns a descriptor to close for leaving, or -1: at the deadline, or with a failure. */
int gate_enter(const struct log *log, struct task *task, int64_t deadline);

/* The same until `task` is rewound. It reports the deadline too. */
bool gate_hold(const struct log *log, struct task *task, int64_t deadline);

void gate_report_shut(const struct log *log, struct task *task);
