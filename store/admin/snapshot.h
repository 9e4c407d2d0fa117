/* Snapshots: compacted copies of a database folder, made while others write to it.
 *
 * Every copy gets an identity of its own. It will give out the same row ids as its source, to other
 * entities, so the sets of the one must never be read against the data of the other. */
#pragma once

#include "store/archive/recovery.h"
#include "store/store.h"

/* Copies the database `dir`, which this process must not have open, with its settings, roles and
 * code into the empty folder `target`. All is synced but `target` itself. */
bool snapshot_take(struct task *task, const char *dir, const struct settings *settings,
                   const char *target);

/* The same, to be served: logins end, and with them their locks. The entity sets that were alive
 * when the snapshot was taken get their whole timeout anew. With a `recovery`, which may be NULL,
 * the data is brought forward from an archive. */
bool snapshot_restore(struct task *task, const char *dir, const struct settings *settings,
                      const char *target, struct recovery *recovery);

/* Its place in the archive of its source, and its snapshot_time. Fails if it has no place. */
bool snapshot_place(struct task *task, const char *dir, const struct settings *settings,
                    struct place *place, int64_t *taken);

/* When the data that `txn` sees was copied, on clock_wall_ms(). 0 if it is no snapshot. */
int64_t snapshot_time(struct txn *txn);
