/* entityctl cluster follow: a pool's work in the background, for a host that has no pool. */
#include <signal.h>

#include "cli/commands/commands.h"
#include "cli/shell/terminal.h"
#include "conf/settings_file.h"
#include "store/datastore/host.h"

static void tidy(const struct database *database)
{
    struct error error;
    struct task task;
    task_init(&task, &error, &database->settings->limits);
    database_tidy(database, &task);
    if (task_failed(&task))
        say("Housekeeping failed: %s", error.items[0].message);
    task_end(&task);
}

static bool run(struct call *call)
{
    struct task *task = call->task;
    struct database *database = NEW(task, struct database);
    struct buf warnings = buf_make(task);
    sigset_t ending;
    sigemptyset(&ending);
    sigaddset(&ending, SIGTERM);
    sigaddset(&ending, SIGINT);
    pthread_sigmask(SIG_BLOCK, &ending, NULL);
    if (!database || !call_load_host_settings(call))
        return false;
    *database = (struct database){
        .dir = call->arguments[0], .settings = &call->settings, .log_progress = say_note};
    if (!host_start(database, task, NULL, &warnings) || !host_begin_duties(database, task))
        return false;
    say_lines("", buf_bytes(&warnings));
    say("Following the cluster %s as %s.", call->settings.cluster.cluster_name,
        call->settings.cluster.host_name);
    while (sigtimedwait(&ending, NULL, &(struct timespec){.tv_sec = 1}) < 0)
        tidy(database);
    return true;
}

const struct command cluster_follow_command = {
    .name = "cluster follow",
    .arguments = "DIR",
    .summary = "Keep a host that has only plain CGI in step, until stopped.",
    .details = "It follows the log, reports, trims, sweeps, and gives and takes copies, as a pool "
               "of entityd does by itself.",
    .run = run,
};
