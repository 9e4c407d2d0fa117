/* The archive of a database that is open for writing. Each commit to data/ is appended to a file
 * first, under LMDB's lock, and a commit that cannot be appended is refused.
 *
 * A thread syncs the file, and sees to it that a gap, or an entry whose writer died before it could
 * commit, shows in the archive even if nobody writes. */
#pragma once

#include "core/value/uuid.h"
#include "store/kv/kv.h"

/* Until `task` ends, when it syncs once more. It does not touch `folder` yet. */
struct archive *archive_open(struct task *task, const char *dir, const char *folder,
                             struct env *data, const struct uuid *identity);

/* `tell` hears of new histories, gaps and failures, on any thread. It may be NULL. */
void archive_tell_to(struct archive *archive, void (*tell)(const char *line));

/* Gives the database a current place in the archive, unless it has one. It may wait for a commit
 * that is under way. */
bool archive_settle(struct archive *archive, struct task *task);
