/* A database folder: data/ and sets/, and the model. One store serves all threads of a process. */
#pragma once

#include "conf/settings.h"
#include "core/model/model.h"
#include "core/value/uuid.h"
#include "store/commit.h"
#include "store/models.h"
#include "store/rules.h"

/* The key in `meta` that only a snapshot has. */
#define SNAPSHOT_META BYTES("snapshot")

enum store_mode {
    STORE_WRITE,  /* its transactions are refused while derived data follows other rules */
    STORE_READ,   /* writes nothing; for snapshots too */
    STORE_REPAIR, /* writes, whatever those rules are */
    STORE_ALONE,  /* the same, while nobody else has it open, and past the log of a cluster */
};

struct store {
    struct env *data, *sets;
    struct uuid identity;    /* of this copy */
    struct uuid origin;      /* the same in all snapshots and restores of a database */
    bool is_host;            /* its data follows the log of a cluster */
    struct cluster *cluster; /* NULL unless it is a host, and open for writing through that log */
    struct archive *archive; /* NULL unless it is open for writing, with that setting */

    /* Private. */
    const char *archive_warning; /* or NULL */
    struct model_cache *models;
    struct commit_queue *data_queue, *sets_queue;
    struct heap_watch {
        size_t least_size, calls;
    } heap;
};

/* Makes data/ and sets/ in the existing folder `dir`, and leaves the store open. */
struct store *store_create(struct task *task, const char *dir, const struct settings *settings,
                           const struct model *model);

/* Open until `task` ends. For writing, a missing sets/ is made anew. After STORE_WRITE, call
 * store_bring_up_to_date. That mode also turns checksums on, unless a process of an
 * earlier release has the folder open. A sets/ that belongs to other data is refused. It holds a
 * shared flock on `dir`; whoever replaces what is in there takes an exclusive one. */
struct store *store_open(struct task *task, const char *dir, const struct settings *settings,
                         enum store_mode mode);

/* Makes data/ and sets/ without even a model, to be filled from the cluster that `settings` name.
 */
struct store *store_create_blank(struct task *task, const char *dir,
                                 const struct settings *settings);

/* For a store that was opened with STORE_ALONE. `settings` must last as long as it does. */
bool store_open_cluster(struct store *store, struct task *task, const char *dir,
                        const struct settings *settings);

/* The same database, for other code to be bound to its models. */
struct store *store_with_own_models(const struct store *store, struct task *task,
                                    const struct settings *settings);

/* Commits writes to both environments that make a copy a database of its own, with a new identity
 * and in no cluster. */
bool store_commit_as_own(const struct store *store, struct txn *data, struct txn *sets);

/* Has the archive, if there is one, tell of gaps and failures. */
void store_tell_of_archive(const struct store *store, void (*tell)(const char *line));

/* Whether another process, of any program, has `dir` open. This one must not have. */
bool store_is_open_elsewhere(struct task *task, const char *dir);

/* Transactions on data/, with their model. Those on sets/ come straight from kv.h.
 *
 * To read both, begin on sets/ first, so that the data is never older than a set. To write, take
 * data/ first and sets/ inside it, never the other way round. */
struct txn *store_begin_read(struct store *store, struct task *task);
struct txn *store_begin_write(struct store *store, struct task *task);

/* Runs `work` in a write transaction, which ends as it says. Calls from several threads share one
 * sync, so `work` runs on another thread while this one waits. Returns true once the writes are on
 * disk, or have been rolled back as `work` asked and without a failure. */
bool store_write(struct store *store, struct task *task, write_work *work, void *argument);

/* The same on sets/, where `work` may run on any thread and the wait has no limit. It may be called
 * within a write of data/, but `work` must begin no write itself. */
bool store_write_sets(struct store *store, struct task *task, write_work *work, void *argument);

/* Call it before this thread acknowledges what it has written. It waits out a cluster's read
 * window. */
void store_settle(const struct store *store);

/* For one thread of a long-lived process to call every second. */
void store_free_spare_pages(struct store *store);
