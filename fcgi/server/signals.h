/* Signals are blocked and waited for, so that no handler ever interrupts a request. */
#pragma once

#include <signal.h>
#include <stdint.h>

/* Blocks TERM, INT, HUP and CHLD, for this thread and all that descend from it. */
void signals_block(void);

/* The next of those four, or 0 if `deadline` on clock_steady_us() comes first. */
int signals_wait(int64_t deadline);
