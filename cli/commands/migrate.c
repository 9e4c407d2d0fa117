/* entityctl migrate: shows what a new model would change, and applies it. */
#include "store/migrate/migrate.h"
#include "cli/commands/commands.h"
#include "cli/model/code_check.h"
#include "cli/model/model_file.h"
#include "cli/shell/progress.h"
#include "cli/shell/terminal.h"
#include "conf/roles_file.h"

static void check_rule(const struct roles *roles, const struct class_plan *plan,
                       const char *old_name, const char *name, struct buf *losses)
{
    const char *dot = *name ? "." : "";
    if (roles_have_rule(roles, plan->from->name, old_name) &&
        !roles_have_rule(roles, plan->to->name, name))
        buf_printf(losses,
                   "%s%s%s: the rule for it in roles.json would stop applying. First add the "
                   "same rule for %s%s%s, and reload entityd\n",
                   plan->from->name, dot, old_name, plan->to->name, dot, name);
}

/* Rules go by name, so a rename could lay open what one of them guards. */
static bool check_roles(struct call *call, struct migration *migration)
{
    struct roles_file file;
    if (!roles_file_read(call->task, call->arguments[0], true, &file))
        return false;
    const struct roles *roles = file.roles;
    if (!roles)
        return true;

    EACH_CLASS_PLAN (plan, &migration->plan) {
        if (!plan->from)
            continue;
        check_rule(roles, plan, "", "", &migration->losses);
        EACH_ATTRIBUTE (attribute, plan->to)
            if (!attribute->implicit && plan_origin(plan, attribute))
                check_rule(roles, plan, plan_origin(plan, attribute)->name, attribute->name,
                           &migration->losses);
    }
    return !task_failed(call->task);
}

static bool has_handlers(const struct code_class *class, const char *attribute)
{
    for (size_t i = 0; class && i < class->handlers_count; i++)
        if (bytes_is(bytes_of(class->handlers[i].attribute), attribute))
            return true;
    return false;
}

/* Code goes by name too. It still fits after a rename if something else takes the old name. */
static void check_renames(const struct code *code, const struct class_plan *plan,
                          struct buf *losses)
{
    const struct code_class *old = code_class(code, CLASS_DATACLASS, bytes_of(plan->from->name));
    const struct code_class *class = code_class(code, CLASS_DATACLASS, bytes_of(plan->to->name));
    if (old && !class)
        buf_printf(losses, "%s: %s would stop applying to it. First write code/%s.lua\n",
                   plan->from->name, old->file->path, plan->to->name);
    EACH_ATTRIBUTE (attribute, plan->to) {
        const struct attribute *origin = attribute->implicit ? NULL : plan_origin(plan, attribute);
        if (origin && has_handlers(class, origin->name) && !has_handlers(class, attribute->name))
            buf_printf(losses, "%s.%s: its events in %s would stop applying. First add events.%s\n",
                       plan->from->name, origin->name, class->file->path, attribute->name);
    }
}

static bool check_code(struct call *call, const struct model *model, const struct code **code)
{
    if (!code_check_files(call->task, call->arguments[0], &call->settings, code))
        return fail(call->task, ERR_BAD_INPUT, "Nothing was changed");
    return code_check_model(call->task, *code, model) ||
           fail(call->task, ERR_BAD_INPUT,
                "Nothing was changed. First make the code fit the new model, then migrate, and "
                "then reload entityd");
}

static void print_changes(struct call *call, struct bytes lines)
{
    while (lines.len) {
        terminal_escape(call->out, bytes_cut(&lines, '\n'));
        buf_putc(call->out, '\n');
    }
}

static bool conclude(struct call *call, struct txn *txn, const struct migration *migration,
                     bool has_code)
{
    bool is_dry = call_has(call, "dry-run");
    if (migration->changes.len == 0) {
        say("The model is the same; there is nothing to do.");
        return true;
    }
    print_changes(call, buf_bytes(&migration->changes));
    if (!buf_flush(call->out))
        return false;
    say_lines("loss: ", buf_bytes(&migration->losses));
    if (migration->losses.len && !call_has(call, "force"))
        return fail(
            call->task, ERR_BAD_INPUT,
            "Nothing was changed. Give --force to accept these losses; to rename something, "
            "add \"renamedFrom\": \"its old name\" to it");
    if (!is_dry && !txn_commit(txn))
        return false;
    say("%s", is_dry ? "This would work. Nothing was changed." : "The model is changed.");
    if (!is_dry && has_code)
        say("If the code has changed with it, %s now.", settings_name_cluster(&call->settings)
                                                            ? "run entityctl cluster publish"
                                                            : "reload entityd");
    return true;
}

static bool run(struct call *call)
{
    struct model_file file;
    struct migration migration;
    if (!model_file_read(call->task, call_option(call, "model"), &file))
        return false;
    struct store *store = call_open_store(call, STORE_WRITE);
    const struct code *code = NULL;
    struct txn *txn =
        store && check_code(call, file.model, &code) ? store_begin_write(store, call->task) : NULL;
    if (!txn)
        return false;

    progress_show("Migrating", 0, 0);
    bool ok = migrate(txn, file.model, &migration) && check_roles(call, &migration);
    progress_clear();
    if (!ok)
        return fail(call->task, ERR_BAD_INPUT, "Nothing was changed");
    EACH_CLASS_PLAN (plan, &migration.plan)
        if (plan->from)
            check_renames(code, plan, &migration.losses);
    return conclude(call, txn, &migration, code != NULL);
}

const struct command migrate_command = {
    .name = "migrate",
    .arguments = "DIR",
    .summary = "Change the model, and the data with it, in one transaction.",
    .details =
        "Dataclasses and attributes are matched by name; give one \"renamedFrom\": \"its old "
        "name\" to rename it. Running workers follow at once, and entity sets keep working.\n"
        "The files in DIR/code must fit the new model, so edit them first, and reload entityd "
        "afterwards.",
    .options =
        (const struct command_option[]){
            {"model", "FILE", "The whole new model: JSON, or a catalog.4DCatalog.",
             .required = true},
            {"dry-run", .help = "Try it and tell the outcome, but keep nothing."},
            {"force", .help = "Go ahead even if data is lost."},
            {0},
        },
    .run = run,
};
