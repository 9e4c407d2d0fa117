#include "store/archive/recovery.h"

#include <inttypes.h>

#include "core/value/date.h"
#include "store/archive/walk.h"

/* Of the archive's bytes, for one transaction. */
enum { BATCH_SIZE = 8 << 20 };

struct replayer {
    struct recovery *recovery;
    struct task *task, *batch, *scratch;
    struct env *data;
    struct txn *txn; /* or NULL */
    size_t batch_size;
    int64_t good;     /* the latest time up to which the copy is known to be whole */
    bool has_arrived; /* at what was asked for */
    bool is_closed;
};

static bool commit_batch(struct replayer *replayer)
{
    bool is_committed = !replayer->txn || txn_commit(replayer->txn);
    task_rewind(replayer->batch);
    replayer->txn = NULL;
    replayer->batch_size = 0;
    return is_committed;
}

static bool name_last_good(const struct replayer *replayer)
{
    struct date_text good = date_format_instant(replayer->good);
    return fail(replayer->task, ERR_BAD_INPUT,
                "The last good moment is %s; --until %s restores to it", good.text, good.text);
}

static bool replay(struct replayer *replayer, const struct walk *walk)
{
    struct task *task = replayer->scratch;
    if (!replayer->txn && !(env_add_room(task, replayer->data) &&
                            (replayer->txn = txn_begin_write(replayer->batch, replayer->data))))
        return false;
    task_rewind(task);
    if (commit_replay(task, replayer->txn, &walk->previous, &walk->commit) &&
        (!replayer->txn->has_doubt ||
         fail(task, ERR_DAMAGED, "It changes a value that the snapshot has otherwise")))
        return (replayer->batch_size += walk->commit.frames.len) < BATCH_SIZE ||
               commit_batch(replayer);
    task_locate_error(task, "Commit %" PRIu64 " cannot be replayed", walk->place.mark.position);
    if (strstr(task->error->items[0].message, "data_map_size"))
        return fail(task, ERR_BAD_INPUT, "Raise it in the snapshot's own entityd.conf");
    replayer->good = MIN(replayer->good, walk->commit.entry.time - 1);
    return error_cause(task->error) == ERR_DAMAGED && name_last_good(replayer);
}

/* Whether what lies ahead is of no concern. */
static bool has_enough(const struct replayer *replayer)
{
    const struct recovery *recovery = replayer->recovery;
    return replayer->has_arrived || recovery->goal.until <= replayer->good ||
           recovery->place.mark.position + 1 >= recovery->goal.before;
}

static bool stop_at(struct replayer *replayer, enum step step, const char *trouble)
{
    if (has_enough(replayer))
        return replayer->has_arrived = true;
    task_report(replayer->task, ERR_DAMAGED, "The archive %s: %s",
                step == STEP_GAP ? "has a gap" : "is damaged", trouble);
    return name_last_good(replayer);
}

/* As far as the position `end`, at which the next leg branches off. */
static bool replay_leg(struct replayer *replayer, const struct history *history, uint64_t end)
{
    struct recovery *recovery = replayer->recovery;
    struct walk walk;
    if (!walk_begin(&walk, replayer->task, history, &recovery->place))
        return false;
    while (recovery->place.mark.position < end) {
        enum step step = walk_next(&walk);
        replayer->is_closed = walk.is_closed;
        if (step == STEP_FAILED || step == STEP_END)
            return step == STEP_END;
        if (step != STEP_COMMIT)
            return stop_at(replayer, step, walk.trouble);
        if (!goal_includes(&recovery->goal, &walk.commit.entry))
            return replayer->has_arrived = true;
        if (!replay(replayer, &walk))
            return false;
        recovery->place = walk.place;
        replayer->good = walk.place.time;
        recovery->commits++;
    }
    return true;
}

static void tell_of_leg(const struct recovery *recovery, const struct history *leg)
{
    const struct opening *branch = history_branch(leg);
    buf_printf(recovery->warnings,
               "from position %" PRIu64 " on, this follows the history %s, which was restored or "
               "copied from %s and began at %s; --history chooses another\n",
               branch->previous.position + 1, history_label(leg->id).text,
               history_label(branch->parent).text, date_format_instant(branch->began).text);
}

static bool replay_lineage(struct replayer *replayer, const struct lineage *lineage)
{
    for (size_t i = 0; i < lineage->count && !replayer->has_arrived; i++) {
        if (i > 0)
            tell_of_leg(replayer->recovery, lineage->legs[i]);
        uint64_t end = i + 1 < lineage->count
                           ? history_branch(lineage->legs[i + 1])->previous.position
                           : NO_POSITION;
        if (!replay_leg(replayer, lineage->legs[i], end))
            return false;
    }
    if (!lineage->usurper || has_enough(replayer))
        return true;
    const struct opening *other = lineage->usurper->latest;
    task_report(replayer->task, ERR_BAD_INPUT,
                "By %s the database had been replaced by one that does not descend from this "
                "snapshot. What followed is the history %s, which needs a snapshot of its own",
                date_format_instant(other->began).text, history_label(other->history).text);
    return name_last_good(replayer);
}

/* Only the database itself can know that the archive has no more to come. A closing tells that it
 * has, which is no fault in a copy unless a later moment was asked for. */
static bool check_end(struct replayer *replayer)
{
    const struct recovery *recovery = replayer->recovery;
    bool has_goal = recovery->goal.until != NO_TIME || recovery->goal.before != NO_POSITION;
    if (replayer->is_closed && has_goal)
        return stop_at(replayer, STEP_GAP, NEXT_FILE_MISSING);
    if (replayer->is_closed)
        buf_puts(recovery->warnings, "later commits are missing: " NEXT_FILE_MISSING "\n");
    if (has_goal)
        buf_printf(recovery->warnings,
                   "the archive ends at %s, with position %" PRIu64 ", before what was asked for. "
                   "If the database was changed after that, this archive lacks it\n",
                   date_format_instant(recovery->place.time).text, recovery->place.mark.position);
    return true;
}

static bool has_place(const struct history *history, const struct place *place)
{
    const struct archive_file *last = history->count ? &history->files[history->count - 1] : NULL;
    return last && (last->number > place->file ||
                    (last->number == place->file && last->size >= place->size));
}

static bool check_goal(struct task *task, const struct recovery *recovery)
{
    const struct place *place = &recovery->place;
    return (recovery->goal.until >= place->time && recovery->goal.before > place->mark.position) ||
           fail(task, ERR_BAD_INPUT,
                "That moment lies before the snapshot, which stands at %s, with position %" PRIu64
                ". Use an earlier snapshot",
                date_format_instant(place->time).text, place->mark.position);
}

static const struct history *find_own(struct task *task, const struct histories *histories,
                                      const struct place *place)
{
    const struct history *own = history_find(histories, place->history);
    if (!own)
        task_report(task, ERR_BAD_INPUT,
                    "%s %s: it has no file of the snapshot's history, %s. The last good moment is "
                    "the snapshot's own, %s, which a restore without --archive gives",
                    histories->folder,
                    histories->count ? "belongs to other data" : "holds no archive",
                    history_label(place->history).text, date_format_instant(place->time).text);
    return own;
}

bool recovery_run(struct task *task, struct env *data, struct recovery *recovery)
{
    const struct place start = recovery->place;
    struct histories histories;
    struct lineage lineage;
    const struct history *own = archive_survey(task, recovery->folder, &histories)
                                    ? find_own(task, &histories, &start)
                                    : NULL;
    if (!own || !check_goal(task, recovery) ||
        !lineage_find(&histories, &start, &recovery->goal, &lineage, recovery->warnings))
        return false;
    struct replayer replayer = {.recovery = recovery,
                                .task = task,
                                .batch = task_scratch(task),
                                .scratch = task_scratch(task),
                                .data = data,
                                .good = start.time};
    if (task_failed(task) || !replay_lineage(&replayer, &lineage) || !commit_batch(&replayer))
        return false;
    if (!has_place(own, &start))
        buf_puts(recovery->warnings, "the archive ends before the snapshot does\n");
    return (has_enough(&replayer) || check_end(&replayer)) && !task_failed(task);
}
