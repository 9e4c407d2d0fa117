/* The life of a state. */
#include <lua5.4/lualib.h>
#include <stdlib.h>

#include "store/script/lua/bounds.h"
#include "store/script/lua/errors.h"
#include "store/script/lua/files.h"
#include "store/script/lua/globals.h"

static lua_CFunction define_from_base(lua_State *lua, const char *name)
{
    lua_getglobal(lua, name);
    lua_CFunction function = lua_tocfunction(lua, -1);
    vm_define(lua, name);
    return function;
}

static int set_up(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    globals_set_up(lua);
    files_set_up(lua);
    errors_set_up(lua);

    /* Into Lua's own table of globals, which code never sees. */
    luaL_requiref(lua, LUA_GNAME, luaopen_base, false);
    vm->error_function = define_from_base(lua, "error");
    vm->assert_function = define_from_base(lua, "assert");
    lua_pushcfunction(lua, errors_pcall);
    vm_define(lua, "pcall");
    lua_pushcfunction(lua, files_require);
    vm_define(lua, "require");
    return 0;
}

struct vm *vm_new(struct task *task, struct code_files files, lua_CFunction furnish)
{
    struct vm *vm = malloc(sizeof *vm);
    if (vm)
        *vm = (struct vm){.files = files, .task = task};
    if (!vm || !bounds_new_state(vm)) {
        free(vm);
        task_report(task, ERR_MEMORY, "Out of memory");
        return NULL;
    }
    if (vm_run(vm, set_up, NULL, NULL) && vm_run(vm, furnish, NULL, NULL))
        return vm;
    vm_free(vm);
    return NULL;
}

void vm_free(struct vm *vm)
{
    if (vm)
        lua_close(vm->lua);
    free(vm);
}

bool vm_reset(struct vm *vm)
{
    files_forget(vm->lua);
    vm->task = NULL;
    vm->host = NULL;
    return bounds_reset(vm);
}
