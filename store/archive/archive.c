#include "store/archive/archive.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "store/archive/writer.h"
#include "store/cluster/ticker.h"
#include "store/kv/hash.h"

enum { UPKEEP_PAUSE_US = 500000 };

struct archive {
    struct writer writer;
    struct ticker keeper;

    /* The keeper's own. */
    struct place synced;
    bool saw_surplus; /* at that place */
    bool is_failing;
};

static bool look(const struct writer *writer, struct task *task, struct place *place, enum fit *fit)
{
    struct txn *txn = txn_begin_read(task, writer->data);
    if (txn)
        *fit = writer_fit(writer, txn, place);
    txn_abort(txn);
    return txn && !task_failed(task);
}

/* A commit without changes begins the file that is due. On a host it must carry the seal on. */
static bool mend(const struct writer *writer, struct task *task)
{
    struct txn *txn = txn_begin_local(task, writer->data);
    if (txn && writer_fit(writer, txn, &(struct place){0}) != FIT_EXACT) {
        if (mark_get(txn, &(struct mark){0}))
            txn_seal(txn, task_copy(task, txn_seal_objection(txn)));
        txn_commit(txn);
    }
    txn_abort(txn);
    return !task_failed(task);
}

bool archive_settle(struct archive *archive, struct task *task)
{
    enum fit fit;
    return look(&archive->writer, task, &(struct place){0}, &fit) &&
           (fit == FIT_EXACT || mend(&archive->writer, task));
}

/* A surplus is mostly a commit under way, and worth LMDB's lock only once it has stayed. */
static bool keep_up(struct archive *archive, struct task *task)
{
    struct place place;
    enum fit fit;
    if (!look(&archive->writer, task, &place, &fit))
        return false;
    bool has_moved = memcmp(&place, &archive->synced, sizeof place) != 0;
    bool is_left_over = fit == FIT_SURPLUS && archive->saw_surplus && !has_moved;
    archive->saw_surplus = fit == FIT_SURPLUS;
    if (fit == FIT_NONE || is_left_over)
        return mend(&archive->writer, task);
    if (has_moved && !writer_sync(&archive->writer, task, &place))
        return false;
    archive->synced = place;
    return true;
}

/* A failure that lasts is told once. */
static void tick(void *context, struct task *task)
{
    struct archive *archive = context;
    bool was_failing = archive->is_failing;
    archive->is_failing = !keep_up(archive, task);
    if (archive->is_failing && !was_failing)
        writer_tell(&archive->writer, task_format(task, "Warning: the archive is out of order: %s",
                                                  task->error->items[0].message));
}

static void close_archive(void *resource)
{
    struct archive *archive = resource;
    struct writer *writer = &archive->writer;
    struct error error;
    struct task task;
    struct place place;
    ticker_stop(&archive->keeper);
    env_set_archive(writer->data, NULL);
    task_init(&task, &error, NULL);
    if (writer->has_written &&
        !(look(writer, &task, &place, &(enum fit){0}) && writer_sync(writer, &task, &place)))
        writer_tell(writer, task_format(&task, "Warning: %s", error.items[0].message));
    task_end(&task);
}

/* A copy that was made with cp has the same identity, but another file. */
static bool identify(struct writer *writer, struct task *task, const struct uuid *identity)
{
    const char *path = task_format(task, "%s/data/data.mdb", writer->dir);
    struct statx file;
    if (!path || statx(AT_FDCWD, path, 0, STATX_BASIC_STATS | STATX_BTIME, &file) != 0)
        return path && fail_errno(task, "Cannot use %s", path);
    struct statx_timestamp born =
        file.stx_mask & STATX_BTIME ? file.stx_btime : (struct statx_timestamp){0};
    const uint64_t traits[] = {file.stx_ino, (uint64_t)born.tv_sec, born.tv_nsec};
    uint64_t seed = hash_of((struct bytes){(const char *)traits, sizeof traits}, 0);
    writer->history = hash_of(uuid_bytes(identity), seed) | 1; /* since 0 stands for none */
    writer->owner = file.stx_uid;
    writer->group = file.stx_gid;
    return true;
}

struct archive *archive_open(struct task *task, const char *dir, const char *folder,
                             struct env *data, const struct uuid *identity)
{
    char real[PATH_MAX];
    struct archive *archive = NEW(task, struct archive);
    if (!archive)
        return NULL;
    struct writer *writer = &archive->writer;
    *writer = (struct writer){.hook = writer_hook,
                              .data = data,
                              .dir = task_copy(task, bytes_of(realpath(dir, real) ? real : dir)),
                              .folder = task_copy(task, bytes_of(folder))};
    writer->hook.spool_dir = writer->dir;
    if (task_failed(task) || !identify(writer, task, identity) ||
        !task_defer(task, close_archive, archive))
        return NULL;
    env_set_archive(data, &writer->hook);
    archive->keeper =
        (struct ticker){.tick = tick, .context = archive, .pause_us = UPKEEP_PAUSE_US};
    return ticker_start(&archive->keeper, task) ? archive : NULL;
}

void archive_tell_to(struct archive *archive, void (*tell)(const char *line))
{
    archive->writer.tell = tell;
}
