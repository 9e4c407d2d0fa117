#include "store/archive/lineage.h"

#include "core/value/date.h"
#include "store/archive/walk.h"

struct search {
    struct task *task;
    const struct histories *histories;
    const struct history *first;
    uint64_t position; /* of the snapshot */
    const struct goal *goal;
    struct lineage *lineage;
    bool *was_in_use; /* for each history: it stood in the snapshot's folder, in its turn */
    const struct history *in_use;  /* the last of those */
    const struct history *reached; /* the last of those that descends from the snapshot */
};

const struct opening *history_branch(const struct history *history)
{
    const struct archive_file *first = history->files;
    return history->count && first->has_opening && first->opening.parent ? &first->opening : NULL;
}

/* Returns whether `last` descends from the snapshot, and if so leaves the legs that lead to it. */
static bool trace(const struct search *search, const struct history *last)
{
    struct lineage *lineage = search->lineage;
    const struct history **end = lineage->legs + search->histories->count, **leg = end;
    for (const struct history *history = last; history && leg > lineage->legs;) {
        *--leg = history;
        if (history == search->first) {
            for (lineage->count = 0; leg < end; leg++)
                lineage->legs[lineage->count++] = *leg;
            return true;
        }
        const struct opening *branch = history_branch(history);
        history = branch && branch->previous.position >= search->position
                      ? history_find(search->histories, branch->parent)
                      : NULL;
    }
    return false;
}

/* The time of its last commit that the goal includes, or -1. */
static int64_t last_commit(struct task *task, const struct history *history, struct goal goal)
{
    struct task scratch;
    struct walk walk;
    int64_t time = -1;
    task_init_scratch(&scratch, task);
    if (walk_begin(&walk, &scratch, history, NULL))
        for (enum step step; (step = walk_next(&walk)) > STEP_END && walk.place.time <= goal.until;)
            if (step == STEP_COMMIT && goal_includes(&goal, &walk.commit.entry))
                time = walk.place.time;
    task_end(&scratch);
    return time;
}

/* A database may be moved. For a history that has a sound opening. */
static struct bytes dir_at(const struct history *history, int64_t time)
{
    struct bytes dir = NO_BYTES;
    for (const struct archive_file *file = history->files; file < history->files + history->count;
         file++)
        if (file->has_opening && (!dir.ptr || file->opening.time <= time))
            dir = file->opening.dir;
    return dir;
}

static bool began_in_folder_of(const struct history *later, const struct history *earlier)
{
    return later->latest && earlier->latest &&
           bytes_equal(dir_at(later, later->latest->began), dir_at(earlier, later->latest->began));
}

/* If the earlier one goes on, it was moved aside, or the folders are on two machines. */
static bool replaces(struct task *task, const struct history *later, const struct history *earlier)
{
    return began_in_folder_of(later, earlier) &&
           last_commit(task, earlier, (struct goal){NO_TIME, NO_POSITION, 0}) <=
               later->latest->began;
}

static void follow_folder(struct search *search)
{
    const struct history *items = search->histories->items;
    search->was_in_use[search->first - items] = true;
    for (const struct history *each = search->first + 1; each < items + search->histories->count;
         each++) {
        if (!replaces(search->task, each, search->in_use) ||
            each->latest->began > search->goal->until)
            continue;
        search->in_use = each;
        search->was_in_use[each - items] = true;
        if (trace(search, each))
            search->reached = each;
    }
}

/* A branch may be the real database if it was written to last, or began in the same folder. */
static bool check_branch(const struct search *search, const struct history *branch,
                         struct buf *warnings)
{
    const struct history *in_use = search->in_use;
    int64_t time = last_commit(search->task, branch, *search->goal);
    if (time < 0)
        return !task_failed(search->task);
    struct goal by_time = {search->goal->until, NO_POSITION, 0};
    struct label id = history_label(branch->id);
    if (began_in_folder_of(branch, in_use) || time >= last_commit(search->task, in_use, by_time))
        return fail(search->task, ERR_BAD_INPUT,
                    "Two databases have gone on from this snapshot. Give --history %s for the one "
                    "that it leads to by itself, or --history %s for the one that began in %.*s "
                    "at %s; entityctl archive list shows both",
                    history_label(search->reached->id).text, id.text, SHOW(dir_at(branch, 0)),
                    date_format_instant(branch->latest->began).text);
    buf_printf(warnings,
               "this leaves out what was written to a copy in %.*s until %s; --history %s follows "
               "that one\n",
               SHOW(branch->latest->dir), date_format_instant(time).text, id.text);
    return true;
}

static bool find_default(struct search *search, struct buf *warnings)
{
    follow_folder(search);
    for (size_t i = 0; i < search->histories->count; i++) {
        const struct history *each = &search->histories->items[i];
        if (!search->was_in_use[i] && trace(search, each) && !check_branch(search, each, warnings))
            return false;
    }
    search->lineage->usurper = search->in_use == search->reached ? NULL : search->in_use;
    return trace(search, search->reached) && !task_failed(search->task);
}

bool lineage_find(const struct histories *histories, const struct place *start,
                  const struct goal *goal, struct lineage *lineage, struct buf *warnings)
{
    struct task *task = warnings->task;
    const struct history *first = history_find(histories, start->history);
    *lineage = (struct lineage){.legs = NEW_ARRAY(task, const struct history *, histories->count)};
    struct search search = {.task = task,
                            .histories = histories,
                            .first = first,
                            .position = start->mark.position,
                            .goal = goal,
                            .lineage = lineage,
                            .was_in_use = NEW_ARRAY(task, bool, histories->count),
                            .in_use = first,
                            .reached = first};
    if (!lineage->legs || !search.was_in_use)
        return false;
    if (!goal->history)
        return find_default(&search, warnings);
    const struct history *last = history_find(histories, goal->history);
    if (!last)
        return fail(task, ERR_BAD_INPUT, "%s has no history %s", histories->folder,
                    history_label(goal->history).text);
    return trace(&search, last) ||
           fail(task, ERR_BAD_INPUT,
                "The history %s does not descend from this snapshot, whose own is %s",
                history_label(goal->history).text, history_label(first->id).text);
}
