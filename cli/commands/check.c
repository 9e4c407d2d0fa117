/* entityctl check: tries the settings, roles and code as a reload would, and changes nothing. */
#include "cli/commands/commands.h"
#include "cli/model/code_check.h"
#include "cli/shell/terminal.h"
#include "conf/roles_file.h"

static size_t count_handlers(const struct code_class *class)
{
    size_t count = 0;
    for (size_t i = 0; i < class->handlers_count; i++)
        for (enum event event = 0; event < EVENT_COUNT; event++)
            count += class->handlers[i].on[event].file != NULL;
    return count;
}

static void print_class(struct buf *out, const struct code_class *class)
{
    const struct {
        size_t count;
        const char *noun;
    } parts[] = {{class->function_count, "function"},
                 {class->computed_count, "computed attribute"},
                 {count_handlers(class), "event handler"},
                 {class->row_filter.file != NULL, "row filter"}};
    bool is_empty = true;
    terminal_escape(out, bytes_of(class->file->path));
    for (size_t i = 0; i < COUNT(parts); i++) {
        if (parts[i].count) {
            buf_printf(out, "%s%zu %s%s", is_empty ? ": " : ", ", parts[i].count, parts[i].noun,
                       parts[i].count == 1 ? "" : "s");
            is_empty = false;
        }
    }
    buf_puts(out, is_empty ? ": nothing\n" : "\n");
}

static void check_results(const struct code *code, const struct model *model, struct buf *warnings)
{
    EACH_CLASS (class, code) {
        EACH_FUNCTION (function, class) {
            const char *name = function->returns ? function->returns->dataclass : NULL;
            if (function->exposed && name && !model_dataclass(model, bytes_of(name))->exposed)
                buf_printf(warnings,
                           "%s:%d: %s is exposed, but returns %s, which is not, so a client that "
                           "calls it gets an error\n",
                           class->file->path, function->run.line, function->name, name);
        }
    }
}

static bool check(struct call *call, struct task *task, const struct model *model)
{
    const char *dir = call->arguments[0];
    const struct roles *roles = roles_load(task, dir);
    const struct code *code;
    if (!roles || !code_check_files(task, dir, &call->settings, &code) ||
        !code_check_model(call->task, code, model))
        return false;

    struct buf warnings = buf_make(task);
    roles_check_names(roles, model, &warnings);
    roles_check_functions(roles, code, &warnings);
    check_results(code, model, &warnings);
    say_lines("warning: ", buf_bytes(&warnings));

    EACH_CLASS (class, code)
        print_class(call->out, class);
    buf_puts(call->out, code ? "The settings, roles and code are in order.\n"
                             : "The settings and roles are in order. There is no code.\n");
    return true;
}

static bool run(struct call *call)
{
    struct store *store = call_open_store(call, STORE_READ);
    struct txn *txn = store ? store_begin_read(store, call->task) : NULL;
    struct task *task = txn ? task_scratch(call->task) : NULL;
    if (!task)
        return false;
    task->limits = &call->settings.limits;
    return check(call, task, txn->model);
}

const struct command check_command = {
    .name = "check",
    .arguments = "DIR",
    .summary = "Check the settings, roles and code against the stored model.",
    .details = "It loads them as entityd would, lists what each file of code declares, and writes "
               "nothing. DIR may be in use. A mistake exits with 1, and a warning does not.",
    .works_without_etcd = true,
    .run = run,
};
