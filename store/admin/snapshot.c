#include "store/admin/snapshot.h"

#include <unistd.h>

#include "conf/code_files.h"
#include "conf/file.h"
#include "conf/settings_text.h"
#include "core/base/clock.h"
#include "store/sets/lease.h"

int64_t snapshot_time(struct txn *txn)
{
    struct bytes stored = txn_get(txn, TABLE_META, SNAPSHOT_META);
    if (stored.ptr && stored.len != 8)
        txn_report_damage(txn, "the time of the snapshot has the wrong size");
    return stored.len == 8 ? (int64_t)load_le64(stored.ptr) : 0;
}

/* The time at which to judge whether a lease has ended. */
static int64_t snapshot_time_or_now(struct txn *txn)
{
    int64_t taken = snapshot_time(txn);
    return taken ? taken : clock_wall_ms();
}

static bool copy_file(struct task *task, const char *dir, const char *target, const char *name)
{
    const char *from = task_format(task, "%s/%s", dir, name);
    const char *to = task_format(task, "%s/%s", target, name);
    struct bytes content;
    return from && to && file_read(task, from, true, &content) &&
           (!content.ptr || file_create(task, to, content));
}

static bool copy_settings(struct task *task, const char *dir, const struct settings *settings,
                          const char *target)
{
    if (!settings_name_cluster(settings))
        return copy_file(task, dir, target, SETTINGS_FILE);
    const char *path = task_format(task, "%s/" SETTINGS_FILE, target);
    struct bytes text;
    return path && settings_read_without_host(task, dir, &text) && file_create(task, path, text);
}

static bool copy_code(struct task *task, const char *dir, const char *target)
{
    struct code_files files;
    return code_files_read(task, dir, &files) && code_files_write(task, target, files);
}

static bool copy_env(struct task *task, struct env *env, const char *target, const char *name)
{
    const char *path = task_format(task, "%s/%s", target, name);
    return path && env_copy(task, env, path) && file_sync(task, path);
}

/* The copy, open for the changes that make it a database of its own. */
struct copy {
    struct task *task;
    struct store *store;
    struct txn *data, *sets;
    int64_t made;
    struct place place; /* in its source's archive */
    bool has_place;
};

static bool read_place(struct task *task, struct store *store, struct place *place,
                       enum standing *standing)
{
    struct txn *txn = txn_begin_read(task, store->data);
    if (txn)
        *standing = place_get(txn, place);
    return txn && txn_commit(txn);
}

/* The source is closed before the copy is opened, since a machine may have address space for only
 * one database's maps. */
static bool copy_files(struct task *parent, const char *dir, const struct settings *settings,
                       const char *target, struct copy *copy)
{
    struct task *task = task_scratch(parent);
    if (!task)
        return false;
    /* Sets first, so that the data has every row that they name, or its hole. */
    struct store *source = store_open(task, dir, settings, STORE_READ);
    bool copied = source && copy_env(task, source->sets, target, "sets");
    enum standing standing = PLACE_NONE;
    copy->made = clock_wall_ms();
    copied = copied && copy_settings(task, dir, settings, target) &&
             copy_file(task, dir, target, "roles.json") && copy_code(task, dir, target) &&
             copy_env(task, source->data, target, "data") &&
             read_place(task, source, &copy->place, &standing);
    copy->has_place = standing == PLACE_CURRENT;
    task_end(task);
    return copied;
}

/* A copy's bookmark cannot tell by itself whether it was current. It was if the source's is so now,
 * and has met no gap since. */
static bool take_over_place(struct copy *copy)
{
    struct uuid origin = copy->place.mark.origin;
    if (!read_place(copy->task, copy->store, &copy->place, &(enum standing){0}))
        return false;
    copy->has_place = copy->has_place && uuid_equal(&origin, &copy->place.mark.origin);
    return true;
}

static bool copy_open(struct task *task, const char *dir, const struct settings *settings,
                      const char *target, struct copy *copy)
{
    struct settings unarchived = *settings;
    unarchived.archive[0] = '\0';
    return copy_files(task, dir, settings, target, copy) && (copy->task = task_scratch(task)) &&
           (copy->store = store_open(copy->task, target, &unarchived, STORE_ALONE)) &&
           take_over_place(copy);
}

static bool copy_begin(struct copy *copy)
{
    return env_add_room(copy->task, copy->store->data) &&
           env_add_room(copy->task, copy->store->sets) &&
           (copy->data = txn_begin_write(copy->task, copy->store->data)) &&
           (copy->sets = txn_begin_write(copy->task, copy->store->sets));
}

static bool copy_finish(struct copy *copy, bool shuts_out_layout1)
{
    bool finished = store_shut_out_layout1(copy->data, shuts_out_layout1) &&
                    place_put(copy->data, copy->has_place ? &copy->place : NULL) &&
                    store_commit_as_own(copy->store, copy->data, copy->sets);
    task_end(copy->task);
    return finished;
}

/* Without one, reading a snapshot writes nothing at all. */
static bool remove_lock_file(struct task *task, const char *target, const char *name)
{
    const char *path = task_format(task, "%s/%s/lock.mdb", target, name);
    return path && (unlink(path) == 0 || fail_errno(task, "Cannot remove %s", path));
}

bool snapshot_take(struct task *task, const char *dir, const struct settings *settings,
                   const char *target)
{
    struct copy copy;
    if (!copy_open(task, dir, settings, target, &copy) || !copy_begin(&copy))
        return false;
    return txn_put_number(copy.data, TABLE_META, SNAPSHOT_META, (uint64_t)copy.made) &&
           copy_finish(&copy, false) && remove_lock_file(task, target, "sets") &&
           remove_lock_file(task, target, "data");
}

/* Renews the leases of a kind that lasted until `since`, and drops the others. */
static bool carry_over(struct txn *sets, enum lease_kind kind, int64_t since)
{
    struct buf ids = buf_make(sets->task);
    bool ok = lease_list(sets, kind, NO_BYTES, &ids);
    for (size_t i = 0; ok && i < BUF_COUNT(&ids, struct uuid); i++) {
        struct lease lease;
        if (!lease_get_stored(sets, kind, &BUF_ITEMS(&ids, struct uuid)[i], &lease))
            return false;
        bool lasted = lease_end(&lease) >= since;
        lease.used = clock_wall_ms();
        ok = lasted ? lease_put(sets, &lease) : lease_drop(sets, kind, &lease.id);
    }
    return ok;
}

bool snapshot_place(struct task *parent, const char *dir, const struct settings *settings,
                    struct place *place, int64_t *taken)
{
    struct task *task = task_scratch(parent);
    struct store *store = task ? store_open(task, dir, settings, STORE_READ) : NULL;
    struct txn *txn = store ? txn_begin_read(task, store->data) : NULL;
    if (!txn)
        return false;
    enum standing standing = place_get(txn, place);
    *taken = snapshot_time(txn);
    task_end(task);
    if (standing == PLACE_STALE)
        return fail(parent, ERR_BAD_INPUT,
                    "%s has lost its place in the archive, since it has been written to", dir);
    return !task_failed(parent) &&
           (standing == PLACE_CURRENT ||
            fail(parent, ERR_BAD_INPUT,
                 "%s has no place in any archive: it was taken before archiving began, or during "
                 "a gap. Only a later snapshot has one",
                 dir));
}

static bool recover(struct copy *copy, const char *dir, struct recovery *recovery)
{
    recovery->place = copy->place;
    if (!copy->has_place)
        return fail(copy->task, ERR_BUSY, "%s was changed meanwhile", dir);
    if (!recovery_run(copy->task, copy->store->data, recovery))
        return false;
    copy->place = recovery->place;
    return true;
}

/* Otherwise its first open commits that, and fails if the archive cannot be written. */
static bool is_ready_to_serve(const struct copy *copy, const struct settings *settings)
{
    return *settings->archive && store_derived_is_current(copy->data);
}

bool snapshot_restore(struct task *task, const char *dir, const struct settings *settings,
                      const char *target, struct recovery *recovery)
{
    struct copy copy;
    /* A login may have been ended since, and must not come back. */
    return copy_open(task, dir, settings, target, &copy) &&
           (!recovery || recover(&copy, dir, recovery)) && copy_begin(&copy) &&
           carry_over(copy.sets, LEASE_SET, snapshot_time_or_now(copy.data)) &&
           carry_over(copy.sets, LEASE_LOGIN, INT64_MAX) &&
           txn_delete_prefix(copy.sets, TABLE_LOCKS, NO_BYTES) &&
           txn_delete(copy.data, TABLE_META, SNAPSHOT_META) &&
           copy_finish(&copy, is_ready_to_serve(&copy, settings));
}
