/* Keeps a host's roles.json and code/ like what is published, for snapshots, for entityctl, and for
 * whoever edits them next. Servers do not read them. */
#pragma once

#include "store/kv/kv.h"

#define UNPUBLISHED ".unpublished"
#define PLACING_KEPT_EDITS_NOTE                                                                    \
    "Another host has published roles and code, which are now in place. The files that were "      \
    "edited here are kept, with " UNPUBLISHED " after their names"

enum placing { PLACING_FAILED, PLACING_NOT_NEEDED, PLACING_DONE, PLACING_KEPT_EDITS };

/* Replaces the files once after each publication. Any that were edited here since the one before
 * are kept, with UNPUBLISHED after their names. A folder of another user's is left alone. */
enum placing place_published_files(struct task *task, const char *dir, struct env *data);

/* Notes that the files in DIR stem from this edition. */
bool placing_note(struct task *task, const char *dir, uint64_t edition);
