#include "store/script/declare.h"

const struct code *declare_code(struct task *task, struct vm *vm)
{
    (void)vm;
    return NEW(task, struct code);
}
