#include "store/archive/lineage.h"

#include "store/archive/walk.h"

const struct opening *history_branch(const struct history *history)
{
    const struct archive_file *first = history->files;
    return history->count && first->has_opening && first->opening.parent ? &first->opening : NULL;
}

/* Returns whether `last` descends from the snapshot. */
static bool trace(const struct histories *histories, const struct history *first, uint64_t position,
                  const struct history *last, struct lineage *lineage)
{
    const struct history **end = lineage->legs + histories->count, **leg = end;
    for (const struct history *history = last; history && leg > lineage->legs;) {
        *--leg = history;
        if (history == first) {
            lineage->count = (size_t)(end - leg);
            memmove((void *)lineage->legs, (void *)leg,
                    lineage->count * sizeof(const struct history *));
            return true;
        }
        const struct opening *branch = history_branch(history);
        history = branch && branch->previous.position >= position
                      ? history_find(histories, branch->parent)
                      : NULL;
    }
    return false;
}

static bool goes_on_after(struct task *task, const struct history *history, int64_t time)
{
    struct task scratch;
    struct walk walk;
    task_init_scratch(&scratch, task);
    if (walk_begin(&walk, &scratch, history, NULL)) {
        walk_skip_to(&walk, time);
        while (walk.place.time <= time && walk_next(&walk) > STEP_END)
            ;
    }
    task_end(&scratch);
    return walk.place.time > time;
}

/* Folders of one name may be on two machines, but then both histories go on. */
static bool replaces(struct task *task, const struct history *later, const struct history *earlier)
{
    return later->latest && earlier->latest &&
           bytes_equal(later->latest->dir, earlier->latest->dir) &&
           !goes_on_after(task, earlier, later->latest->began);
}

static bool find_in_use(struct task *task, const struct histories *histories,
                        const struct history *first, uint64_t position, int64_t time,
                        struct lineage *lineage)
{
    const struct history *in_use = first, *reached = first;
    for (const struct history *each = first + 1; each < histories->items + histories->count;
         each++) {
        if (!replaces(task, each, in_use) || each->latest->began > time)
            continue;
        in_use = each;
        if (trace(histories, first, position, each, lineage))
            reached = each;
    }
    lineage->usurper = in_use == reached ? NULL : in_use;
    return trace(histories, first, position, reached, lineage) && !task_failed(task);
}

bool lineage_find(struct task *task, const struct histories *histories, const struct history *first,
                  uint64_t position, uint64_t wanted, int64_t time, struct lineage *lineage)
{
    *lineage = (struct lineage){.legs = NEW_ARRAY(task, const struct history *, histories->count)};
    if (!lineage->legs)
        return false;
    if (!wanted)
        return find_in_use(task, histories, first, position, time, lineage);
    const struct history *last = history_find(histories, wanted);
    if (!last)
        return fail(task, ERR_BAD_INPUT, "%s has no history %s", histories->folder,
                    history_label(wanted).text);
    return trace(histories, first, position, last, lineage) ||
           fail(task, ERR_BAD_INPUT,
                "The history %s does not descend from this snapshot, whose own is %s",
                history_label(wanted).text, history_label(first->id).text);
}
