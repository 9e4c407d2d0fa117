/* Replays an archive onto a copy of a snapshot. The archive is only read. */
#pragma once

#include "store/archive/place.h"

#define NO_TIME INT64_MAX
#define NO_POSITION UINT64_MAX

struct recovery {
    const char *folder;
    int64_t until;    /* the time of the last commit to replay, or NO_TIME */
    uint64_t before;  /* the position of the first not to replay, or NO_POSITION */
    uint64_t history; /* to end in, or 0. See lineage.h */

    /* What came of it. */
    uint64_t commits;
    struct place place;
    struct buf *warnings; /* gets a line for each */
};

/* `recovery->place` is that of the snapshot. A refusal names
 * the last good moment, and leaves `data` half done. No transaction may be open on it. */
bool recovery_run(struct task *task, struct env *data, struct recovery *recovery);
