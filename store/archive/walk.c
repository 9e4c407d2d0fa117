#include "store/archive/walk.h"

#include <inttypes.h>

#include "core/value/date.h"

bool walk_begin(struct walk *walk, struct task *task, const struct history *history,
                const struct place *place)
{
    *walk = (struct walk){.history = history,
                          .task = task_scratch(task),
                          .limits = NEW_ARRAY(task, uint64_t, history->count + 1),
                          .knows_place = place != NULL};
    if (!walk->task || !walk->limits)
        return false;
    if (place)
        walk->place = *place;
    uint64_t limit = UINT64_MAX;
    for (size_t i = history->count; i-- > 0;) {
        const struct archive_file *file = &history->files[i];
        walk->limits[i] = limit;
        if (file->has_opening)
            limit = file->opening.cause == CAUSE_SET_BACK
                        ? UINT64_MAX
                        : MIN(limit, file->opening.previous.position);
    }
    while (walk->place.history == history->id && walk->next < history->count &&
           history->files[walk->next].number < walk->place.file)
        walk->next++;
    return true;
}

void walk_skip_to(struct walk *walk, int64_t time)
{
    const struct archive_file *files = walk->history->files;
    while (walk->next + 1 < walk->history->count && files[walk->next + 1].has_opening &&
           files[walk->next + 1].opening.time < time)
        walk->next++;
}

static enum step note(struct walk *walk, enum step step, const char *trouble)
{
    walk->trouble = trouble;
    return trouble ? step : STEP_FAILED;
}

/* The rest of the file is given up, and the next one is taken as it comes. */
static enum step note_damage(struct walk *walk, const struct archive_file *file, size_t offset)
{
    walk->rest = NO_BYTES;
    walk->knows_place = false;
    return note(walk, STEP_DAMAGE,
                task_format(walk->task, "%s is damaged after byte %zu", file->path, offset));
}

static const char *describe_gap(const struct walk *walk, const struct archive_file *file)
{
    const struct opening *opening = &file->opening;
    uint64_t reached = walk->place.mark.position;
    if (gap_reason(opening->cause))
        return task_format(walk->task, "before %s, %s", date_format_instant(opening->time).text,
                           gap_reason(opening->cause));
    if (opening->previous.position > reached)
        return task_format(walk->task,
                           "the commits from %" PRIu64 " to %" PRIu64
                           " are missing: a file before %s was removed or is cut short",
                           reached + 1, opening->previous.position, file->path);
    return task_format(walk->task, "%s does not follow the commits before it", file->path);
}

/* To the end of the frame that has just been read. */
static void advance(struct walk *walk, const struct mark *mark, int64_t time)
{
    const struct archive_file *file = &walk->history->files[walk->next - 1];
    walk->place = (struct place){.mark = *mark,
                                 .history = file->history,
                                 .began = file->opening.began,
                                 .time = time,
                                 .file = file->number,
                                 .size = walk->content.len - walk->rest.len};
    walk->knows_place = true;
}

/* STEP_END stands for nothing to tell. */
static enum step enter_file(struct walk *walk)
{
    const struct archive_file *file = &walk->history->files[walk->next++];
    const struct opening *opening = &file->opening;
    task_rewind(walk->task);
    walk->is_closed = false;
    if (!file->has_opening)
        return note_damage(walk, file, 0);
    if (opening->previous.position > walk->limits[walk->next - 1])
        return STEP_END;
    if (!(walk->content = archive_map(walk->task, file)).ptr)
        return STEP_FAILED;

    bool has_place = file->history == walk->place.history && file->number == walk->place.file;
    uint64_t start = has_place ? walk->place.size : file->opening_size;
    walk->rest = bytes_from(walk->content, (size_t)MIN(start, (uint64_t)walk->content.len));
    if (has_place)
        return STEP_END;

    bool follows = walk->knows_place ? memcmp(&opening->previous, &walk->place.mark,
                                              sizeof opening->previous) == 0
                                     : !gap_reason(opening->cause);
    enum step step = follows ? STEP_END : note(walk, STEP_GAP, describe_gap(walk, file));
    advance(walk, &opening->previous, opening->time);
    return step;
}

/* STEP_END stands for the end of the file. */
static enum step read_commit(struct walk *walk)
{
    const struct mark *mark = &walk->commit.entry.mark;
    size_t offset = walk->content.len - walk->rest.len;
    enum reading reading = walk->place.mark.position < walk->limits[walk->next - 1]
                               ? frames_take_commit(&walk->rest, &walk->commit)
                               : READ_CUT;
    if (reading == READ_CUT || reading == READ_CLOSING) {
        walk->is_closed = reading == READ_CLOSING;
        walk->rest = NO_BYTES;
        return STEP_END;
    }
    if (reading == READ_DAMAGED || mark->position != walk->place.mark.position + 1)
        return note_damage(walk, &walk->history->files[walk->next - 1], offset);
    walk->previous = walk->place.mark;
    advance(walk, mark, walk->commit.entry.time);
    return STEP_COMMIT;
}

enum step walk_next(struct walk *walk)
{
    enum step step = STEP_END;
    while (step == STEP_END && (walk->rest.ptr || walk->next < walk->history->count))
        step = walk->rest.ptr ? read_commit(walk) : enter_file(walk);
    return step;
}
