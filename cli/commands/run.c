/* entityctl run: runs a file of Lua against a database, as one of its functions is run. */
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/shell/terminal.h"
#include "conf/code_files.h"
#include "conf/file.h"
#include "conf/roles_file.h"
#include "core/value/text.h"
#include "store/script/script.h"

enum { FIRST_OWN_ARGUMENT = 2, MOST_SECONDS = 86400, LOG_SIZE = 1 << 30 };

static bool read_source(struct task *task, const char *path, struct code_file *file)
{
    bool is_stdin = strcmp(path, "-") == 0;
    file->path = is_stdin ? "stdin" : path;
    if (!(is_stdin ? file_read_open(task, STDIN_FILENO, "standard input", &file->text)
                   : file_read_text(task, path, false, &file->text)))
        return false;
    return file->text.len <= MAX_CODE_FILE_SIZE ||
           fail(task, ERR_TOO_LARGE, "%s is larger than %d MiB", file->path,
                MAX_CODE_FILE_SIZE >> 20);
}

static bool read_arguments(struct call *call, struct script_job *job)
{
    size_t count = call->argument_count - FIRST_OWN_ARGUMENT;
    struct json *list = NEW_ARRAY(call->task, struct json, 1 + count);
    if (!list)
        return false;
    struct json *items = list + 1;
    *list =
        (struct json){.type = JSON_ARRAY, .count = (uint32_t)count, .first = count ? items : NULL};
    for (size_t i = 0; i < count; i++) {
        items[i] = json_string(bytes_of(call->arguments[FIRST_OWN_ARGUMENT + i]));
        items[i].next = i + 1 < count ? &items[i + 1] : NULL;
        if (!text_is_valid(items[i].text))
            return fail_usage(call, "Argument %zu is not UTF-8", FIRST_OWN_ARGUMENT + i + 1);
    }
    job->arguments = list;
    return true;
}

/* Loads the settings. database_start alone would rebuild indexes under an earlier release's pools.
 */
static bool prepare_store(struct call *call)
{
    struct call own = *call;
    if (!(own.task = task_scratch(call->task)) || !call_open_store(&own, STORE_WRITE))
        return false;
    call->settings = own.settings;
    task_end(own.task);
    return true;
}

static void raise_limits(struct limits *limits, uint64_t seconds)
{
    limits->code_log_size = LOG_SIZE;
    if (seconds) {
        limits->query_seconds += seconds;
        limits->code_seconds = seconds;
        limits->code_write_milliseconds = seconds * 1000;
    }
}

static struct task *task_within_limits(struct call *call)
{
    struct task *task = task_scratch(call->task);
    if (task)
        task->limits = &call->settings.limits;
    return task;
}

static void log_failure(const char *what, const struct task *task)
{
    say("warning: %s: %s", what, task->error->items[0].message);
}

/* Its warnings are for entityctl check: a scheduled job that succeeds should be silent. */
static const struct database *open_database(struct call *call)
{
    const char *dir = call->arguments[0];
    struct task *task = task_within_limits(call);
    struct database *database = task ? NEW(task, struct database) : NULL;
    struct buf warnings = buf_make(task);
    struct roles_file roles;
    struct code_files files;
    if (!database)
        return NULL;
    *database = (struct database){
        .dir = dir, .settings = &call->settings, .log_failure = log_failure, .log_code = say_text};
    bool opened = roles_file_read(task, dir, false, &roles) && code_files_read(task, dir, &files) &&
                  script_load_for_run(task, files, &database->hooks) &&
                  database_start(database, task, roles.text, &warnings);
    return opened ? database : NULL;
}

static bool run_job(struct call *call, const struct database *database, struct script_job *job)
{
    struct task *task = task_within_limits(call);
    struct actor actor;
    if (!task)
        return false;
    task_limit_memory(task);
    if (!actor_init(&actor, database, task, (struct client){0}, BYTES("entityctl")) ||
        !actor_assume(&actor, bytes_of(call_option(call, "as"))))
        return false;
    struct datastore datastore = datastore_open(&actor);
    return datastore_close(&datastore, script_run(&datastore, job));
}

static bool run(struct call *call)
{
    struct code_file file;
    struct script_job job = {.file = &file, .is_dry_run = call_has(call, "dry-run")};
    int64_t seconds;
    if (!call_number(call, "seconds", 1, MOST_SECONDS, &seconds) || !read_arguments(call, &job) ||
        !read_source(call->task, call->arguments[1], &file) || !prepare_store(call))
        return false;
    raise_limits(&call->settings.limits, (uint64_t)seconds);

    const struct database *database = open_database(call);
    if (!database || !run_job(call, database, &job))
        return false;
    if (job.result.ptr) {
        terminal_escape_json(call->out, job.result);
        buf_putc(call->out, '\n');
    }
    if (job.is_dry_run)
        say("This was a dry run. Nothing was changed.");
    return true;
}

const struct command run_command = {
    .name = "run",
    .arguments = "DIR FILE [ARGUMENT...]",
    .summary = "Run a file of Lua in one transaction, and print its result.",
    .details = "The file sees what the database's own code sees, and finds the arguments in `...`, "
               "as strings. With - for FILE, standard input is read. What it returns is printed as "
               "JSON, and what it logs goes to standard error. An error undoes all of it.\n"
               "DIR may be in use. While a file that writes is running, all other writes wait.",
    .options =
        (const struct command_option[]){
            {"as", "NAME", .help = "Act as this user or API key, and not with every privilege."},
            {"dry-run", .help = "Run it and print the result, but keep nothing."},
            {"seconds", "N",
             .help = "The time that it may take, in place of the settings' limits."},
            {0},
        },
    .run = run,
};
