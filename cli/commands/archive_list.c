/* entityctl archive list: the commits in an archive, to find the moment to go back to. */
#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/shell/fault.h"
#include "cli/shell/terminal.h"
#include "core/value/date.h"
#include "core/value/encode.h"
#include "store/archive/lineage.h"
#include "store/archive/walk.h"

struct listing {
    struct buf *out;
    bool as_json, first;
    int64_t since, until;
};

static void begin_object(struct listing *listing, const char *kind, uint64_t history)
{
    encode_comma(listing->out, &listing->first);
    buf_printf(listing->out, "{\"kind\":\"%s\",\"history\":\"%s\"", kind,
               history_label(history).text);
}

static void describe_as_json(struct listing *listing, const struct opening *latest,
                             const struct opening *branch)
{
    struct buf *out = listing->out;
    begin_object(listing, "history", latest->history);
    encode_text_member(out, "time", bytes_of(date_format_instant(latest->began).text));
    encode_text_member(out, "database", latest->dir);
    if (branch)
        buf_printf(out, ",\"parent\":\"%s\",\"position\":%" PRIu64,
                   history_label(branch->parent).text, branch->previous.position);
    buf_putc(out, '}');
}

static void describe_as_text(struct listing *listing, const struct opening *latest,
                             const struct opening *branch)
{
    struct buf *out = listing->out;
    buf_printf(out, "# History %s, of ", history_label(latest->history).text);
    terminal_escape(out, latest->dir);
    buf_printf(out, ", since %s", date_format_instant(latest->began).text);
    if (branch)
        buf_printf(out, ", branches off from %s after position %" PRIu64,
                   history_label(branch->parent).text, branch->previous.position);
    buf_putc(out, '\n');
}

static void print_commit(struct listing *listing, uint64_t history, const struct commit *commit)
{
    struct date_text time = date_format_instant(commit->entry.time);
    if (listing->as_json)
        begin_object(listing, "commit", history);
    buf_printf(listing->out,
               listing->as_json ? ",\"time\":\"%s\",\"position\":%" PRIu64 ",\"size\":%zu,"
                                  "\"written\":%" PRIu64 ",\"deleted\":%" PRIu64 "}"
                                : "%s\t%" PRIu64 "\t%zu\t%" PRIu64 "\t%" PRIu64 "\n",
               time.text, commit->entry.mark.position, commit->frames.len, commit->written,
               commit->deleted);
}

static void print_trouble(struct listing *listing, uint64_t history, enum step step,
                          const char *trouble)
{
    if (listing->as_json) {
        begin_object(listing, step == STEP_GAP ? "gap" : "damage", history);
        encode_text_member(listing->out, "message", bytes_of(trouble));
        buf_putc(listing->out, '}');
    } else {
        buf_puts(listing->out, step == STEP_GAP ? "# Gap: " : "# Damage: ");
        terminal_escape(listing->out, bytes_of(trouble));
        buf_putc(listing->out, '\n');
    }
}

static bool list_history(struct listing *listing, struct task *task, const struct history *history)
{
    struct walk walk;
    if (!walk_begin(&walk, task, history, NULL))
        return false;
    if (history->latest)
        (listing->as_json ? describe_as_json : describe_as_text)(listing, history->latest,
                                                                 history_branch(history));
    walk_skip_to(&walk, listing->since);
    for (enum step step; !task_failed(task) && (step = walk_next(&walk)) > STEP_END;) {
        if (step != STEP_COMMIT)
            print_trouble(listing, history->id, step, walk.trouble);
        else if (walk.commit.entry.time > listing->until)
            break;
        else if (walk.commit.entry.time >= listing->since)
            print_commit(listing, history->id, &walk.commit);
    }
    if (walk.is_closed)
        print_trouble(listing, history->id, STEP_GAP, NEXT_FILE_MISSING);
    return !task_failed(task);
}

static bool run(struct call *call)
{
    struct listing listing = {
        .out = call->out, .as_json = call_has(call, "json"), .first = true, .until = INT64_MAX};
    struct histories histories;
    fault_means_damage();
    if (!call_time(call, "since", &listing.since) || !call_time(call, "until", &listing.until) ||
        !archive_survey(call->task, call->arguments[0], &histories))
        return false;
    if (!histories.count)
        return fail(call->task, ERR_BAD_INPUT,
                    "%s holds no archive; name the folder of the archive setting",
                    histories.folder);
    buf_puts(call->out, listing.as_json ? "[" : "TIME\tPOSITION\tSIZE\tWRITTEN\tDELETED\n");
    for (size_t i = 0; i < histories.count; i++)
        if (!list_history(&listing, call->task, &histories.items[i]))
            return false;
    return !listing.as_json || buf_take(call->out, BYTES("]\n"));
}

const struct command archive_list_command = {
    .name = "archive list",
    .arguments = "FOLDER",
    .summary = "List the commits in an archive, and its gaps.",
    .details = "Each has its time, its position, its size in bytes, and the numbers of entities "
               "that it wrote and deleted. FOLDER may be in use.",
    .options =
        (const struct command_option[]){
            {"since", "TIME", .help = "Only from this time on, such as 2026-03-09T14:30:00Z."},
            {"until", "TIME", .help = "Only up to this time."},
            {"json", .help = "Print JSON, for scripts."},
            {0},
        },
    .run = run,
};
