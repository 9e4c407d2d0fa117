#include "store/script/script.h"

#include "store/script/declare.h"
#include "store/script/lua/libraries.h"

bool script_load_for_run(struct task *task, struct code_files files, struct hooks *hooks)
{
    struct task *scratch = task_scratch(task);
    struct vm *vm = scratch ? vm_new(scratch, files, libraries_define) : NULL;
    if (vm)
        hooks->code = declare_code(task, vm);
    vm_free(vm);
    return !task_failed(task);
}

bool script_load(struct task *task, struct code_files files, struct hooks *hooks)
{
    return !files.count || script_load_for_run(task, files, hooks);
}
