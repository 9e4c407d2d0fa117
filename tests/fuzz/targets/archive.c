/* The reader of an archive's files. Checksums would stop almost any input at the first frame, so
 * the input is a list of pieces, from which the files are made: kind u8 | size u8 | content.
 *
 *   f  begins a file. Its content is digits: history, cause, parent, and commits to go back by
 *   e  a sound entry with these records
 *   r  raw bytes
 *
 * Any other kind is a frame of that kind, with sound checksums. */
#include <sys/stat.h>

#include "store/archive/recovery.h"
#include "store/archive/walk.h"
#include "tests/fuzz/support/database.h"

enum { MOST_PIECES = 32 };

struct maker {
    struct task *task;
    const char *folder, *path;
    struct buf file;
    struct mark marks[MOST_PIECES + 1]; /* by position */
    size_t position;
    int64_t time;
};

static void end_file(struct maker *maker)
{
    if (maker->path)
        write_file(maker->path, buf_bytes(&maker->file));
    maker->file.len = 0;
}

static size_t digit(struct bytes content, size_t at)
{
    return at < content.len ? (unsigned char)content.ptr[at] % 8 : 0;
}

/* Without content, the opening is left to other pieces. */
static void begin_file(struct maker *maker, struct bytes content)
{
    end_file(maker);
    maker->position -= MIN(maker->position, digit(content, 3));
    const struct opening opening = {.history = MAX(digit(content, 0), (size_t)1),
                                    .cause = (enum cause)digit(content, 1),
                                    .parent = digit(content, 2),
                                    .previous = maker->marks[maker->position],
                                    .began = maker->time,
                                    .time = maker->time};
    maker->path = archive_path(maker->task, maker->folder, opening.history, maker->time);
    if (content.len)
        frame_put_opening(&maker->file, &opening);
}

static void put_entry(struct maker *maker, struct bytes records)
{
    struct commit commit = {0};
    struct recorder *recorder = recorder_new(maker->task, maker->folder);
    buf_put(&recorder->recent, records);
    MUST(maker->task, entry_make(maker->task, &maker->marks[maker->position], recorder, maker->time,
                                 &(struct shelf){0}, &commit.entry));
    maker->marks[++maker->position] = commit.entry.mark;
    frame_put_commit(&maker->file, &commit);
}

static void make_files(struct maker *maker, struct bytes rest)
{
    while (rest.len >= 2 && ++maker->time <= MOST_PIECES) {
        unsigned char kind = (unsigned char)rest.ptr[0];
        struct bytes content =
            bytes_slice(rest, 2, MIN(2 + (size_t)(unsigned char)rest.ptr[1], rest.len));
        rest = bytes_from(rest, 2 + content.len);
        if (kind == 'f')
            begin_file(maker, content);
        else if (kind == 'e')
            put_entry(maker, content);
        else if (kind == 'r')
            buf_put(&maker->file, content);
        else
            frame_put(&maker->file, (enum frame_kind)kind, content);
    }
    end_file(maker);
}

/* No commit is passed over without a word. */
static void walk_through(struct task *task, const struct history *history)
{
    struct walk walk;
    bool is_first = true;
    uint64_t position = 0;
    MUST(task, walk_begin(&walk, task, history, NULL));
    for (enum step step; (step = walk_next(&walk)) != STEP_END; is_first = step != STEP_COMMIT) {
        MUST(task, step != STEP_FAILED);
        CHECK(step == STEP_COMMIT ? is_first || walk.place.mark.position == position + 1
                                  : *walk.trouble,
              bytes_of(walk.trouble));
        position = walk.place.mark.position;
    }
}

void fuzz(struct task *task, struct bytes input)
{
    struct env *data = database_fresh()->data;
    struct maker maker = {
        .task = task, .folder = fuzz_path(task, "archive"), .file = buf_make(task)};
    struct histories histories;
    remove_tree(maker.folder);
    MUST(task, mkdir(maker.folder, 0700) == 0);
    make_files(&maker, input);
    MUST(task, archive_survey(task, maker.folder, &histories));
    for (size_t i = 0; i < histories.count; i++)
        walk_through(task, &histories.items[i]);

    struct buf warnings = buf_make(task);
    struct recovery recovery = {.folder = maker.folder,
                                .goal = {.until = NO_TIME, .before = NO_POSITION},
                                .place.history = 1,
                                .warnings = &warnings};
    struct task *scratch = task_scratch(task);
    bool is_recovered = recovery_run(scratch, data, &recovery);
    enum error_code cause = error_cause(task->error);
    CHECK(is_recovered ? cause == ERR_NONE && recovery.commits == recovery.place.mark.position
                       : cause == ERR_DAMAGED || cause == ERR_BAD_INPUT,
          error_text(task));
    task_end(scratch);
}
