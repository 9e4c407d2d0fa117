/* entityctl check: tries the settings, roles and code as a reload would, and changes nothing. */
#include "cli/commands/commands.h"
#include "cli/model/code_check.h"
#include "cli/shell/terminal.h"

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

static bool run(struct call *call)
{
    struct task *task = call->task;
    const char *dir = call->arguments[0];
    struct store *store = call_open_store(call, STORE_READ);
    struct txn *txn = store ? store_begin_read(store, task) : NULL;
    struct publication files;
    const struct code *code;
    if (!txn || !publication_read_folder(task, dir, &files) ||
        !code_check_publication(task, dir, &call->settings, &files, txn->model, &code))
        return false;
    call_warn_of_archive(call);

    EACH_CLASS (class, code)
        print_class(call->out, class);
    buf_puts(call->out, code ? "The settings, roles and code are in order.\n"
                             : "The settings and roles are in order. There is no code.\n");
    return true;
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
