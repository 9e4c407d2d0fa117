/* Reads what an application's files declare, by running each and looking at the table it returns.
 */
#pragma once

#include "store/script/lua/vm.h"

/* The result lives in `task`. An error names file and line. */
const struct code *declare_code(struct task *task, struct vm *vm);
