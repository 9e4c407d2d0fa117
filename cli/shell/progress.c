#include "cli/shell/progress.h"

#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"

static bool is_shown;

void progress_show(const char *what, size_t done, size_t total)
{
    if (!isatty(STDERR_FILENO))
        return;
    if (total)
        fprintf(stderr, ERASE_LINE "%s: %zu%% of %zu MB", what, done * 100 / total, total >> 20);
    else
        fprintf(stderr, ERASE_LINE "%s", what);
    is_shown = true;
}

void progress_tell(const char *line)
{
    progress_show(line, 0, 0);
}

void progress_clear(void)
{
    if (is_shown)
        fputs(ERASE_LINE, stderr);
    is_shown = false;
}
