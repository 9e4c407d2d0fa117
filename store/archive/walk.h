/* Goes through the commits of one history in order, and leaves out those that a later file voids.
 * It can go on past a gap or damage. */
#pragma once

#include "store/archive/files.h"
#include "store/archive/place.h"

enum step {
    STEP_FAILED, /* a file cannot be read, which is reported */
    STEP_END,
    STEP_COMMIT,
    STEP_GAP,    /* `trouble` tells of it */
    STEP_DAMAGE, /* the same */
};

#define NEXT_FILE_MISSING "the last file says that another follows, which is not there"

struct walk {
    /* Of the latest step, until the next. */
    struct commit commit;
    const char *trouble;
    struct mark previous; /* what the commit follows */

    struct place place; /* how far it has come; it has no tail or folder */
    bool is_closed;     /* at the end: the last file says that another follows */

    /* Private. */
    const struct history *history;
    struct task *task; /* for one file */
    uint64_t *limits;  /* for each file, the last position that counts */
    size_t next;       /* file */
    bool knows_place;
    struct bytes content, rest; /* of the file in hand, or absent */
};

/* From `place`, which may be in the history that this one branches off from. With NULL, from
 * whatever file is its first. */
bool walk_begin(struct walk *walk, struct task *task, const struct history *history,
                const struct place *place);

/* Only a speed-up, before the first step from NULL: passes over files that end before `time`. */
void walk_skip_to(struct walk *walk, int64_t time);

enum step walk_next(struct walk *walk);
