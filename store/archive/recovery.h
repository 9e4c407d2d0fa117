/* Replays an archive onto a copy of a snapshot. The archive is only read. */
#pragma once

#include "store/archive/lineage.h"

struct recovery {
    const char *folder;
    struct goal goal;

    /* What came of it. */
    uint64_t commits;
    struct place place;
    struct buf *warnings; /* gets a line for each */
};

/* `recovery->place` is that of the snapshot. A refusal names
 * the last good moment, and leaves `data` half done. No transaction may be open on it. */
bool recovery_run(struct task *task, struct env *data, struct recovery *recovery);
