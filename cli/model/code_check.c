#include "cli/model/code_check.h"

#include "cli/shell/terminal.h"
#include "conf/code_files.h"
#include "conf/roles_file.h"
#include "core/access/catalog.h"
#include "store/script/script.h"

static bool load(struct task *parent, struct code_files files, const struct settings *settings,
                 const struct code **code)
{
    struct task *task = task_scratch(parent);
    struct hooks hooks = {0};
    if (!task)
        return false;
    task->limits = &settings->limits;
    bool ok = script_load(task, files, &hooks);
    *code = hooks.code;
    return ok;
}

bool code_check_files(struct task *task, const char *dir, const struct settings *settings,
                      const struct code **code)
{
    struct code_files files;
    *code = NULL;
    return code_files_read(task, dir, &files) && load(task, files, settings, code);
}

bool code_check_model(struct task *task, const struct code *code, const struct model *model)
{
    if (!code)
        return true;
    struct buf text = buf_make(task);
    catalog_write_model(&text, model);
    struct model *copy = text.failed ? NULL : model_parse(task, buf_bytes(&text), NULL);
    return copy && code_bind(task, code, copy);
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

bool code_check_publication(struct task *parent, const char *dir, const struct settings *settings,
                            const struct publication *publication, const struct model *model,
                            const struct code **declared)
{
    struct task *task = task_scratch(parent);
    if (!task)
        return false;
    task->limits = &settings->limits;
    const struct roles *roles = roles_from_text(task, dir, publication->roles_text);
    const struct code *code;
    if (!roles || !load(task, publication->code, settings, &code) ||
        !code_check_model(parent, code, model))
        return false;
    struct buf warnings = buf_make(task);
    roles_check_names(roles, model, &warnings);
    roles_check_functions(roles, code, &warnings);
    check_results(code, model, &warnings);
    say_lines("warning: ", buf_bytes(&warnings));
    if (declared)
        *declared = code;
    return !warnings.failed;
}
