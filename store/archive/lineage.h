/* Which histories a recovery goes through. By default it follows the database that stood in the
 * snapshot's folder, also through a restore in place. It never guesses that a copy beside it has
 * become the real one, and refuses where that may be so. */
#pragma once

#include "store/archive/files.h"
#include "store/archive/place.h"

#define NO_TIME INT64_MAX
#define NO_POSITION UINT64_MAX

/* How far to go. */
struct goal {
    int64_t until;    /* the time of the last commit to replay, or NO_TIME */
    uint64_t before;  /* the position of the first not to replay, or NO_POSITION */
    uint64_t history; /* to end in, or 0 for the default */
};

static inline bool goal_includes(const struct goal *goal, const struct entry *entry)
{
    return entry->time <= goal->until && entry->mark.position < goal->before;
}

/* The first is the snapshot's, and each other one branches off from the one before it. */
struct lineage {
    const struct history **legs;
    size_t count;

    /* If set, it took the place of the last leg, and cannot be reached from the snapshot. */
    const struct history *usurper;
};

/* From a snapshot's place, whose history must be among `histories`. Adds a line to `warnings` for
 * each branch with commits that it leaves aside. */
bool lineage_find(const struct histories *histories, const struct place *start,
                  const struct goal *goal, struct lineage *lineage, struct buf *warnings);

/* The opening that says where it branches off. NULL if it does not, or if that file is gone. */
const struct opening *history_branch(const struct history *history);
