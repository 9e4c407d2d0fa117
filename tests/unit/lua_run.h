/* Lua source, run in our state or in a plain one. Either has a chunk's first result as text. */
#pragma once

#include "store/script/lua/vm.h"

struct chunk {
    const char *source;
    const struct bytes *arguments;
    size_t argument_count;
};

/* With the libraries, and all of Lua's own. Both last until the task is rewound. */
struct vm *new_vm(struct task *task, struct code_files files);
lua_State *new_plain_state(struct task *task);

/* Under the clock of a write. The result is in `task`; absent if the chunk fails. */
struct bytes run_in_vm(struct task *task, struct vm *vm, struct chunk chunk);
struct bytes run_in_plain_state(struct task *task, lua_State *lua, struct chunk chunk);
