#include "store/data/progress.h"

#include <stdio.h>

#include "core/base/bytes.h"
#include "core/base/clock.h"

enum { PAUSE_US = 1000000 };

void progress_advance(struct progress *progress, uint64_t amount)
{
    if (!progress || !progress->tell)
        return;
    progress->done += amount;
    int64_t now = clock_steady_us();
    if (progress->told_at && now - progress->told_at < PAUSE_US)
        return;
    progress->told_at = now;

    /* The commit is still to come, and a damaged count may make the total too small. */
    uint64_t percent = MIN(100 * progress->done / MAX(progress->total, UINT64_C(1)), UINT64_C(99));
    char line[128];
    snprintf(line, sizeof line, "%s: %u%%", progress->what, (unsigned)percent);
    progress->tell(line);
}
