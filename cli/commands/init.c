/* entityctl init: makes a database folder. */
#include <libgen.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/load/loader.h"
#include "cli/load/propose.h"
#include "cli/model/model_file.h"
#include "cli/read/records.h"
#include "cli/shell/folder.h"
#include "cli/shell/progress.h"
#include "cli/shell/terminal.h"
#include "conf/file.h"
#include "conf/roles_file.h"
#include "conf/settings_file.h"
#include "conf/settings_text.h"

/* Reads the roles.json that lies beside a structure file, if there is one. */
static bool take_roles(struct call *call, const struct model *model, struct roles_file *taken)
{
    struct task *task = call->task;
    char *structure = task_copy(task, bytes_of(call_option(call, "model")));
    if (!structure)
        return false;
    if (call_has(call, "open")) {
        const char *path = roles_file_path(task, dirname(structure));
        if (path && access(path, F_OK) == 0)
            say("warning: %s is not used, because of --open", path);
        return path != NULL;
    }
    if (!roles_file_read(task, dirname(structure), true, taken) || !taken->roles)
        return !task_failed(task);

    struct buf warnings = buf_make(task);
    roles_check_names(taken->roles, model, &warnings);
    EACH_DATACLASS (dataclass, model) {
        if (dataclass->exposed && !roles_force_login(taken->roles) &&
            access_allows(roles_guest(taken->roles), ACTION_READ, dataclass)) {
            buf_printf(&warnings, "roles.json lets anybody in without a login, to %s for one\n",
                       dataclass->name);
            break;
        }
    }
    say("The permissions are those of %s.", taken->path);
    say_lines("warning: ", buf_bytes(&warnings));
    return true;
}

static struct store *create(struct call *call, const char *dir, const struct model *model,
                            struct roles_file *permissions)
{
    struct task *task = call->task;
    struct buf settings = buf_make(task), starter = buf_make(task);
    settings_write_sample(&settings);
    roles_write_starter(&starter, call_has(call, "open"));
    const char *settings_path = task_format(task, "%s/" SETTINGS_FILE, dir);
    const char *roles_path = roles_file_path(task, dir);
    if (task_failed(task) || !file_create(task, settings_path, buf_bytes(&settings)) ||
        !file_create(task, roles_path,
                     permissions->roles ? permissions->text : buf_bytes(&starter)))
        return NULL;
    return store_create(task, dir, &call->settings, model);
}

static bool create_from_model(struct call *call, const char *dir, struct roles_file *permissions)
{
    struct model_file file;
    return model_file_read(call->task, call_option(call, "model"), &file) &&
           (!file.is_structure || take_roles(call, file.model, permissions)) &&
           create(call, dir, file.model, permissions);
}

static bool create_from_data(struct call *call, const char *dir,
                             const struct input_options *options)
{
    size_t count = 0;
    while (call_option_at(call, "from", count))
        count++;
    struct input **inputs = NEW_ARRAY(call->task, struct input *, count);
    for (size_t i = 0; i < count; i++)
        if (!inputs ||
            !(inputs[i] = input_open(call->task, call_option_at(call, "from", i), options, dir)))
            return false;

    /* Printed first, so that it can be corrected if the data then does not fit. */
    const struct model *model = propose_model(call->task, inputs, count);
    progress_clear();
    if (!model || !model_file_write(call->out, model) || !buf_flush(call->out))
        return false;
    struct store *store = create(call, dir, model, &(struct roles_file){0});
    for (size_t i = 0; store && i < count; i++) {
        struct load load = {
            .dataclass = model->dataclasses[i].name, .inputs = &inputs[i], .input_count = 1};
        if (!load_run(call, store, &load))
            return fail(call->task, ERR_BAD_INPUT, "No database was made");
    }
    return store != NULL;
}

static void say_next_steps(struct call *call, const char *dir, const struct roles *roles)
{
    bool is_open = call_has(call, "open");
    say("Created %s%s. Next:", dir, is_open ? ", where anybody may read and change all data" : "");
    if (roles && !roles_require(call->task, roles, BYTES("admin"))) {
        task_forget_error(call->task);
        say("  add {\"role\": \"admin\", \"privileges\": [\"WebAdmin\"]} to the roles in "
            "%s/roles.json",
            dir);
    }
    if (!is_open)
        say("  entityctl user add %s NAME --role admin", dir);
    if (!call_has(call, "from"))
        say("  entityctl import %s DATACLASS FILE", dir);
    say("  entityd %s --listen SOCKET", dir);
}

static bool check_no_input_options(struct call *call)
{
    static const struct command_option options[] = {INPUT_OPTIONS};
    for (size_t i = 0; i < COUNT(options); i++)
        if (call_has(call, options[i].name))
            return fail_usage(call, "--%s is for the files of --from, not for --model",
                              options[i].name);
    return true;
}

static bool run(struct call *call)
{
    struct roles_file permissions = {0};
    struct input_options options;
    bool has_model = call_has(call, "model");
    if (has_model == call_has(call, "from"))
        return fail_usage(call, "init needs either --model or --from");
    if (has_model ? !check_no_input_options(call) : !input_options_read(call, &options))
        return false;

    const char *quoted_dir = terminal_quote(call->task, call->arguments[0]);
    struct new_folder *folder = folder_begin(call->task, call->arguments[0], FOLDER_NEW);
    if (!folder ||
        !(has_model ? create_from_model(call, folder->staging, &permissions)
                    : create_from_data(call, folder->staging, &options)) ||
        !folder_finish(call->task, folder))
        return false;
    say_next_steps(call, quoted_dir, permissions.roles);
    return true;
}

const struct command init_command = {
    .name = "init",
    .arguments = "DIR",
    .summary = "Make a database from a model, a 4D structure file, or data files.",
    .details = "DIR must be new or empty. Without --open, nobody has access until roles.json and a "
               "user grant it. The options after --open are for --from, and are those of import.",
    .options =
        (const struct command_option[]){
            {"model", "FILE", .help = "A model in JSON, or 4D's catalog.4DCatalog."},
            {"from", "FILE", "CSV or JSON files to propose a model from, print it, and load.",
             .takes_rest = true},
            {"open", .help = "Let anybody read and change all data, without a login."},
            INPUT_OPTIONS,
            {0},
        },
    .run = run,
};
