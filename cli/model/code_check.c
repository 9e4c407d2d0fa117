#include "cli/model/code_check.h"

#include "conf/code_files.h"
#include "core/access/catalog.h"
#include "store/script/script.h"

bool code_check_files(struct task *parent, const char *dir, const struct settings *settings,
                      const struct code **code)
{
    struct task *task = task_scratch(parent);
    struct code_files files;
    struct hooks hooks = {0};
    if (!task)
        return false;
    task->limits = &settings->limits;
    bool ok = code_files_read(task, dir, &files) && script_load(task, files, &hooks);
    *code = hooks.code;
    return ok;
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
