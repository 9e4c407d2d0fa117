/* A new database folder, which is complete or else holds no database at all. */
#pragma once

#include "core/base/task.h"

enum folder_mode { FOLDER_NEW, FOLDER_REPLACE };

struct new_folder {
    const char *path;
    const char *staging; /* where to build */

    /* Optional, for a replacement. A code/ that is there is otherwise removed with the rest. */
    bool keeps_code;      /* it stays, and the one that was built is dropped */
    const char *old_code; /* a name that is free in `path`, which it gets */

    /* Private. */
    int lock;
    bool was_created, is_finished;
};

/* `path` must be absent or an empty folder, or to replace it a database that is not in use. Unless
 * it is finished, all that was made is removed when the task ends; what a killed process left is
 * removed by the next. */
struct new_folder *folder_begin(struct task *task, const char *path, enum folder_mode mode);

/* Moves what was built into place, durably, and removes the database that was there. */
bool folder_finish(struct task *task, struct new_folder *folder);
