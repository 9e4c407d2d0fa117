/* Keeps a host's roles.json, code/ and read_window_ms like what is published, for snapshots, for
 * entityctl, and for whoever edits and publishes them next. Servers do not read them. A folder of
 * another user's is left alone. */
#pragma once

#include "store/kv/kv.h"

/* It tells what was last put in place. */
#define PLACING_NOTE_FILE ".published"

#define UNPUBLISHED ".unpublished"
#define PLACING_KEPT_EDITS_NOTE                                                                    \
    "Another host has published roles and code, which are now in place. The files that were "      \
    "edited here are kept, with " UNPUBLISHED " after their names"

enum placing { PLACING_FAILED, PLACING_DONE, PLACING_KEPT_EDITS };

/* Replaces each of the three once after a publication has changed it. In code/ it touches only the
 * .lua files. Roles or code that were edited here are kept, with UNPUBLISHED after their names. */
enum placing place_published_files(struct task *task, const char *dir, struct env *data);

/* For the publisher: notes that the files in DIR stem from what `data` has. */
bool placing_note(struct task *task, const char *dir, struct env *data);
