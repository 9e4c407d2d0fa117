/* Appends to the archive. Writers share nothing but the database's place and the files, and both
 * are guarded by LMDB's lock. */
#pragma once

#include <sys/types.h>

#include "store/archive/place.h"

struct writer {
    struct commit_archive hook; /* first, so that the one leads to the other */
    struct env *data;
    const char *dir, *folder;
    uint64_t history;
    uid_t owner; /* of the database */
    gid_t group;
    void (*_Atomic tell)(const char *line);
    _Atomic bool has_written;
};

extern const struct commit_archive writer_hook;

enum fit {
    FIT_EXACT,
    FIT_SURPLUS, /* its file holds more: a commit that is under way, or one that never took place */
    FIT_NONE,    /* it is not current, is that of another history, or is not in its file */
};

/* How the place that `txn` sees fits the archive. */
enum fit writer_fit(const struct writer *writer, struct txn *txn, struct place *place);

bool writer_sync(const struct writer *writer, struct task *task, const struct place *place);
void writer_tell(const struct writer *writer, const char *line);
