/* entityctl: finds the command, runs it, and turns its outcome into an exit status. */
#include <signal.h>

#include "cli/commands/commands.h"
#include "cli/shell/arguments.h"
#include "cli/shell/help.h"
#include "cli/shell/nearest.h"
#include "cli/shell/terminal.h"
#include "conf/settings_file.h"
#include "core/base/version.h"

enum { EXIT_DONE, EXIT_FAILED, EXIT_MISUSED };

/* In the order of --help. */
static const struct command *const commands[] = {
    &init_command,
    &import_command,
    &export_command,
    &model_command,
    &migrate_command,
    &check_command,
    &run_command,
    &snapshot_command,
    &restore_command,
    &archive_list_command,
    &archive_prune_command,
    &verify_command,
    &reindex_command,
    &checksum_command,
    &prune_command,
    &stats_command,
    &sets_command,
    &user_add_command,
    &user_list_command,
    &user_passwd_command,
    &user_remove_command,
    &key_add_command,
    &key_list_command,
    &key_remove_command,
    &cluster_init_command,
    &cluster_join_command,
    &cluster_status_command,
    &cluster_publish_command,
    &cluster_follow_command,
    &cluster_forget_command,
    &cluster_leave_command,
    /* The end. */
    NULL,
};

/* Limits protect a server from its callers. The owner at the command line meets only those that
 * bound recursion, at the most that a setting allows. */
static const struct limits widest_limits = {
    .body_size = INT64_MAX,
    .upload_size = INT64_MAX,
    .json_depth = 500,
    .filter_length = INT64_MAX,
    .filter_depth = 200,
    .expand_depth = 32,
    .expanded_entities = INT64_MAX,
    .answer_entities = INT64_MAX,
    .answer_size = INT64_MAX,
    .query_seconds = UINT32_MAX,
    .request_memory = INT64_MAX,
    .sets_per_owner = INT64_MAX,
    .sets_total_size = INT64_MAX,
    .uploads_total_size = INT64_MAX,
    .longest_timeout = UINT32_MAX,
};

/* How many of `words` are the command's name; 0 if they name another. */
static size_t words_of_name(const struct command *command, char **words)
{
    size_t used = 0;
    for (struct bytes rest = bytes_of(command->name); rest.ptr; used++)
        if (!words[used] || !bytes_is(bytes_cut(&rest, ' '), words[used]))
            return 0;
    return used;
}

static bool no_such_command(struct call *call, char **words, bool wants_help)
{
    bool is_group = false;
    for (const struct command *const *each = commands; *each; each++)
        is_group = is_group || command_is_in_group(*each, words[0]);
    if (is_group && wants_help) {
        help_list(call->out, commands, words[0]);
        return true;
    }

    const char *name =
        is_group && words[1] ? task_format(call->task, "%s %s", words[0], words[1]) : words[0];
    struct nearest nearest = nearest_to(bytes_of(name));
    for (const struct command *const *each = commands; *each; each++)
        if (!is_group || command_is_in_group(*each, words[0]))
            nearest_consider(&nearest, (*each)->name);
    return fail_usage(call, "There is no command \"%.*s\"%s", SHOW(bytes_of(name)),
                      nearest_hint(&nearest, call->task));
}

static bool dispatch(struct call *call, char **words)
{
    if (!words[0])
        return fail_usage(call, "Name a command");
    if (strcmp(words[0], "--version") == 0) {
        buf_puts(call->out, "entityctl " ENTITYD_VERSION "\n");
        return true;
    }

    bool says_help = strcmp(words[0], "help") == 0;
    bool wants_help = says_help || arguments_ask_for_help(words);
    words += says_help;
    if (wants_help && (!words[0] || words[0][0] == '-')) {
        help_list(call->out, commands, NULL);
        return true;
    }

    for (const struct command *const *each = commands; *each; each++) {
        size_t used = words_of_name(*each, words);
        if (!used)
            continue;
        call->command = *each;
        if (!wants_help)
            return arguments_parse(call, words + used) && call->command->run(call);
        help_command(call->out, call->command);
        return true;
    }
    return no_such_command(call, words, wants_help);
}

static int report(const struct call *call, bool done)
{
    const struct error *error = call->task->error;
    /* Commands go on to say that nothing was changed, which is then not known. */
    size_t count = error_cause(error) == ERR_UNKNOWN_OUTCOME ? 1 : error->count;
    for (size_t i = 0; i < count; i++)
        say("entityctl: %s", error->items[i].message);
    if (call->misused) {
        say("Try entityctl %s%s--help.", call->command ? call->command->name : "",
            call->command ? " " : "");
        return EXIT_MISUSED;
    }
    return done && error->count == 0 ? EXIT_DONE : EXIT_FAILED;
}

int main(int argc, char **argv)
{
    /* As errors, a closed pipe and a full quota let transactions end in order. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    struct error error;
    struct task task;
    task_init(&task, &error, &widest_limits);
    struct buf out = terminal_output(&task);
    struct call call = {.task = &task, .out = &out};
    settings_default(&call.settings);

    bool done = terminal_hold_descriptors(&task) && dispatch(&call, argv + (argc > 0));
    done = buf_flush(&out) && done;
    int status = report(&call, done);
    task_end(&task);
    return status;
}
