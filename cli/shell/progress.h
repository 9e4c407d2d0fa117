/* A line that shows how far long work has come, if standard error is a terminal. */
#pragma once

#include <stddef.h>

/* With a `total` of 0, shows `what` alone. */
void progress_show(const char *what, size_t done, size_t total);

/* Shows a line that the store has worded. */
void progress_tell(const char *line);

void progress_clear(void);
