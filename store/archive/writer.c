/* A file is only ever continued at its very end, and only if that is the database's place. In any
 * other case a new one is begun, whose opening says what it follows. That voids whatever else the
 * older files hold, so nothing has to be cut off or overwritten. */
#include "store/archive/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "conf/file.h"
#include "core/base/clock.h"
#include "store/archive/walk.h"
#include "store/kv/hash.h"

enum { FULL_SIZE = 16 << 20, OLD_MS = 3600 * 1000, ROW_KEY_SIZE = 6 };

/* One use of the archive by one transaction. */
struct pen {
    const struct writer *writer;
    struct task *task;
    struct place place; /* moves on with each frame */
    enum standing standing;
    bool is_host;
    const char *path;
    int fd;      /* or -1 */
    bool is_new; /* this pen has made the file */
    struct buf frame;
};

void writer_tell(const struct writer *writer, const char *line)
{
    void (*tell)(const char *) = writer->tell;
    if (tell && line)
        tell(line);
}

static struct pen pen_take(const struct writer *writer, struct task *task, struct txn *txn)
{
    struct pen pen = {.writer = writer, .task = task, .fd = -1, .frame = buf_make(task)};
    pen.standing = place_get(txn, &pen.place);
    pen.is_host = mark_get(txn, &(struct mark){0});
    return pen;
}

static void pen_close(struct pen *pen)
{
    if (pen->fd >= 0)
        close(pen->fd);
    pen->fd = -1;
}

/* The tail shows a file that has kept its size through a power failure, but not its content. */
static enum fit open_at_place(struct pen *pen)
{
    const struct place *place = &pen->place;
    if (pen->standing != PLACE_CURRENT || place->history != pen->writer->history ||
        !(pen->path = archive_path(pen->task, pen->writer->folder, place->history, place->file)))
        return FIT_NONE;
    char end[FRAME_TAIL_SIZE + 1];
    pen->fd = open(pen->path, O_RDWR | O_APPEND | O_CLOEXEC);
    ssize_t size =
        pen->fd < 0 ? -1 : pread(pen->fd, end, sizeof end, (off_t)place->size - FRAME_TAIL_SIZE);
    if (size < 0 && errno != ENOENT)
        task_report_errno(pen->task, "Cannot use %s", pen->path);
    if (size < FRAME_TAIL_SIZE || load_le64(end) != place->tail)
        return FIT_NONE;
    return size == FRAME_TAIL_SIZE ? FIT_EXACT : FIT_SURPLUS;
}

enum fit writer_fit(const struct writer *writer, struct txn *txn, struct place *place)
{
    struct pen pen = pen_take(writer, txn->task, txn);
    enum fit fit = open_at_place(&pen);
    pen_close(&pen);
    *place = pen.place;
    return fit;
}

bool writer_sync(const struct writer *writer, struct task *task, const struct place *place)
{
    const char *path = archive_path(task, writer->folder, place->history, place->file);
    return path && (access(path, F_OK) != 0 || file_sync(task, path));
}

static bool write_frame(struct pen *pen)
{
    struct bytes frame = buf_bytes(&pen->frame);
    if (pen->frame.failed)
        return false;
    if (!file_write_all(pen->fd, frame))
        return fail_errno(pen->task, "Cannot write %s", pen->path);
    pen->place.size += frame.len;
    pen->place.tail = load_le64(frame.ptr + frame.len - FRAME_TAIL_SIZE);
    pen->frame.len = 0;
    return true;
}

/* What root makes, the database's workers must be able to go on with. */
static bool hand_over(const struct pen *pen, const char *path)
{
    return geteuid() != 0 || lchown(path, pen->writer->owner, pen->writer->group) == 0 ||
           fail_errno(pen->task, "Cannot change the owner of %s", path);
}

/* Only for a history or a setting that is new. A folder that goes missing later is more likely on a
 * disk that is not there. */
static bool make_folder(const struct pen *pen)
{
    const char *folder = pen->writer->folder, *parent = task_format(pen->task, "%s/..", folder);
    if (mkdir(folder, 0700) != 0)
        return errno == EEXIST || fail_errno(pen->task, "Cannot create %s", folder);
    return parent && hand_over(pen, folder) && file_sync(pen->task, parent);
}

static bool choose_number(struct pen *pen)
{
    struct buf files = buf_make(pen->task);
    if (!archive_list(pen->task, pen->writer->folder, &files))
        return false;
    int64_t number = MAX(clock_wall_ms(), pen->place.file + 1);
    for (size_t i = 0; i < BUF_COUNT(&files, struct archive_file); i++) {
        const struct archive_file *file = &BUF_ITEMS(&files, struct archive_file)[i];
        if (file->history == pen->place.history)
            number = MAX(number, file->number + 1);
    }
    pen->place.file = number;
    return true;
}

static bool create_file(struct pen *pen, const struct opening *opening)
{
    const char *folder = pen->writer->folder;
    uint64_t hash = hash_of(bytes_of(folder), 0);
    bool is_elsewhere = opening->parent || pen->place.folder != hash;
    pen->place.folder = hash;
    pen_close(pen);
    if ((is_elsewhere && !make_folder(pen)) || !choose_number(pen) ||
        !(pen->path = archive_path(pen->task, folder, pen->place.history, pen->place.file)))
        return false;
    if ((pen->fd = open(pen->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600)) < 0)
        return fail_errno(pen->task, "Cannot create %s", pen->path);
    pen->is_new = true;
    pen->place.size = 0;
    frame_put_opening(&pen->frame, opening);
    return hand_over(pen, pen->path) && write_frame(pen) && file_sync(pen->task, pen->path) &&
           file_sync(pen->task, folder);
}

static void announce(const struct pen *pen, enum cause cause)
{
    const char *folder = pen->writer->folder;
    if (gap_reason(cause))
        writer_tell(pen->writer,
                    task_format(pen->task,
                                "Warning: the archive %s has a gap: %s. Take a snapshot, since no "
                                "earlier one can be brought past it",
                                folder, gap_reason(cause)));
    else if (cause != CAUSE_NEXT)
        writer_tell(pen->writer,
                    task_format(pen->task, "Archiving to %s, as the history %s%s", folder,
                                history_label(pen->place.history).text,
                                cause == CAUSE_START ? ". Snapshots from now on have a place in it"
                                                     : ", which branches off from an earlier one"));
}

static bool begin_file(struct pen *pen, enum cause cause, int64_t time)
{
    struct place *place = &pen->place;
    struct opening opening = {.cause = cause, .dir = bytes_of(pen->writer->dir)};
    bool has_gap = gap_reason(cause) != NULL;
    /* A gap lets the times leave a future in which a wrong clock has put them. */
    place->time = has_gap ? time : MAX(time, place->time);
    if (has_gap || cause == CAUSE_START)
        place->mark.origin = uuid_random();
    if (place->history != pen->writer->history) {
        opening.parent = place->history;
        place->history = pen->writer->history;
        place->began = place->time;
    }
    opening.previous = place->mark;
    opening.history = place->history;
    opening.began = place->began;
    opening.time = place->time;
    return create_file(pen, &opening);
}

/* A writer that dies leaves one entry at most, unless it is a host that catches up. So if there are
 * more, they were committed, and must not be voided. */
static enum cause cause_of_surplus(const struct pen *pen)
{
    struct histories histories;
    struct walk walk;
    const struct history *history =
        !pen->is_host && archive_survey(pen->task, pen->writer->folder, &histories)
            ? history_find(&histories, pen->place.history)
            : NULL;
    if (history && walk_begin(&walk, pen->task, history, &pen->place))
        while (walk_next(&walk) > STEP_END)
            if (walk.place.mark.position > pen->place.mark.position + 1)
                return CAUSE_SET_BACK;
    task_forget_error(pen->task); /* another history's file may be unreadable */
    return CAUSE_NEXT;
}

static enum cause cause_of_misfit(const struct pen *pen)
{
    return pen->standing == PLACE_NONE                  ? CAUSE_START
           : pen->standing == PLACE_STALE               ? CAUSE_UNARCHIVED
           : pen->place.history != pen->writer->history ? CAUSE_BRANCH
                                                        : CAUSE_LOST;
}

/* The closing keeps every writer out of the file, even if this one gets no further. */
static bool close_if_due(struct pen *pen, enum fit *fit)
{
    if (pen->place.size < FULL_SIZE && clock_wall_ms() - pen->place.file < OLD_MS)
        return true;
    *fit = FIT_SURPLUS;
    frame_put(&pen->frame, FRAME_CLOSING, NO_BYTES);
    return write_frame(pen);
}

/* Opens the file that the next entry goes to. */
static bool find_file(struct pen *pen, bool has_entry, int64_t time, enum cause *cause)
{
    enum fit fit = open_at_place(pen);
    *cause = fit == FIT_NONE      ? cause_of_misfit(pen)
             : fit == FIT_SURPLUS ? cause_of_surplus(pen)
                                  : CAUSE_NEXT;
    if (task_failed(pen->task) || (fit == FIT_EXACT && has_entry && !close_if_due(pen, &fit)))
        return false;
    return fit == FIT_EXACT ||
           (writer_sync(pen->writer, pen->task, &pen->place) && begin_file(pen, *cause, time));
}

static bool put_part(void *context, const struct entry *entry, struct bytes part)
{
    (void)entry;
    struct pen *pen = context;
    frame_put(&pen->frame, FRAME_PART, part);
    return write_frame(pen);
}

/* No record tells how many rows went with a whole dataclass. */
static bool count_rows(struct task *task, struct txn *txn, const struct recorder *recorder,
                       struct commit *commit)
{
    struct tally tally;
    uint64_t before = txn->archiving.rows;
    if (!recorder_tally(recorder, task, TABLE_ROWS, ROW_KEY_SIZE, &tally))
        return false;
    txn->archiving.rows = txn_table_usage(txn, TABLE_ROWS).entries;
    commit->written = tally.puts;
    commit->deleted = MAX(tally.deletes, before - MIN(before, txn->archiving.rows));
    return true;
}

static bool write_commit(struct pen *pen, struct txn *txn, const struct recorder *recorder,
                         int64_t time)
{
    struct commit commit;
    struct place *place = &pen->place;
    place->time = MAX(time, place->time);
    if (!count_rows(pen->task, txn, recorder, &commit) ||
        !entry_make(pen->task, &place->mark, recorder, place->time,
                    &(struct shelf){.put = put_part, .context = pen}, &commit.entry))
        return false;
    place->mark = commit.entry.mark;
    frame_put_commit(&pen->frame, &commit);
    return write_frame(pen);
}

static void note_append(const struct pen *pen, struct archiving *archiving)
{
    if (pen->is_new)
        archiving->own_file = archiving->has_appended ? 0 : pen->place.file;
    archiving->has_appended = true;
}

/* Whatever is wrong with the folder, to a client it is storage that takes no more. */
static bool refuse(struct task *task)
{
    if (error_cause(task->error) == ERR_SYSTEM)
        task->error->items[0].code = ERR_STORAGE_FULL;
    return fail_at(task, "Nothing was written, since it cannot be archived (the archive setting)");
}

static bool append(struct commit_archive *hook, struct txn *txn, const struct recorder *recorder,
                   int64_t time)
{
    struct writer *writer = (struct writer *)hook;
    struct task task;
    task_init_scratch(&task, txn->task);
    struct pen pen = pen_take(writer, &task, txn);
    enum cause cause;
    bool has_entry = recorder_size(recorder) > 0;
    bool is_appended = find_file(&pen, has_entry, time, &cause) &&
                       (!has_entry || write_commit(&pen, txn, recorder, time));
    if (is_appended) {
        writer->has_written = true;
        note_append(&pen, &txn->archiving);
        announce(&pen, cause);
    } else if (pen.is_new) {
        unlink(pen.path);
    }
    pen_close(&pen);
    task_end(&task);
    return is_appended ? place_put(txn, &pen.place) : refuse(txn->task);
}

/* Its client is told that nothing was written, so no restore may bring it back. This commits
 * nothing, since the disk of data/ may be full. Should it fail, the next writer does the same. */
static void void_entries(struct pen *pen, int64_t own_file)
{
    const struct writer *writer = pen->writer;
    if (own_file) {
        const char *path = archive_path(pen->task, writer->folder, writer->history, own_file);
        if (path && pen->place.file < own_file)
            unlink(path);
    } else if (open_at_place(pen) == FIT_SURPLUS) {
        begin_file(pen, CAUSE_NEXT, clock_wall_ms());
    }
    pen_close(pen);
}

static void withdraw(struct commit_archive *hook, const struct txn *failed)
{
    const struct writer *writer = (struct writer *)hook;
    struct error error;
    struct task task;
    task_init(&task, &error, NULL);
    struct txn *txn = txn_begin_local(&task, writer->data);
    if (txn) {
        struct pen pen = pen_take(writer, &task, txn);
        void_entries(&pen, failed->archiving.own_file);
    }
    task_end(&task);
}

const struct commit_archive writer_hook = {.append = append, .withdraw = withdraw};
