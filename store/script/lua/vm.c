#include "store/script/lua/vm.h"

#include <inttypes.h>
#include <lua5.4/lualib.h>
#include <stdlib.h>

#include "core/base/clock.h"

enum {
    HOOK_STEP = 128,            /* instructions between two looks at the clock */
    LARGE_BLOCK = 1 << 16,      /* filling it may take long, though it is one instruction */
    MOST_KEPT_MEMORY = 4 << 20, /* of a state that waits for the next request */
};

/* Their addresses are keys in the registry. */
static const char globals_key, environment_key, chunks_key, loaded_key, traceback_key, cause_key;

#define ERROR_TYPE "error"

static void report_timeout(const struct vm *vm)
{
    struct task *task = vm->task;
    const struct limits *limits = task->limits;
    task_forget_error(task);
    if (vm->clock == CLOCK_OF_WRITE)
        task_report(task, ERR_TIMEOUT,
                    "Nothing was written: the code took more than %" PRIu64
                    " ms in a write (the code_write_milliseconds limit)",
                    limits->code_write_milliseconds);
    else if (vm->clock == CLOCK_OF_READ)
        task_report(task, ERR_TIMEOUT,
                    "The code took more than %" PRIu64 " s (the code_seconds limit)",
                    limits->code_seconds);
    else
        task_report_timeout(task);
}

static void watch(lua_State *lua, lua_Debug *event);

static void watch_every(const struct vm *vm, int instructions)
{
    lua_sethook(vm->lua, watch, LUA_MASKCOUNT | LUA_MASKCALL, instructions);
}

static void stop(struct vm *vm)
{
    vm->is_stopped = true;
    watch_every(vm, 1);
}

static int raise_stop(lua_State *lua)
{
    lua_pushliteral(lua, "stopped");
    return lua_error(lua);
}

void vm_check_time(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    if (!vm->is_stopped && clock_coarse_us() >= vm->deadline) {
        report_timeout(vm);
        stop(vm);
    }
    if (vm->is_stopped)
        raise_stop(lua);
}

/* Calls are watched too, since few instructions may call much. Not once the state has stopped, or
 * the call of the message handler would fail in turn. */
static void watch(lua_State *lua, lua_Debug *event)
{
    if (event->event == LUA_HOOKCOUNT || !vm_of(lua)->is_stopped)
        vm_check_time(lua);
}

void vm_start_clock(struct vm *vm, bool writes)
{
    const struct task *task = vm->task;
    uint64_t ms =
        writes ? task->limits->code_write_milliseconds : task->limits->code_seconds * 1000;
    vm->deadline = clock_steady_us() + (int64_t)ms * 1000;
    vm->clock = writes ? CLOCK_OF_WRITE : CLOCK_OF_READ;
    if (task->deadline && task->deadline < vm->deadline) {
        vm->deadline = task->deadline;
        vm->clock = CLOCK_OF_REQUEST;
    }
}

/* After a refusal Lua collects all garbage and asks again, which takes long too. */
static void *allocate(void *context, void *block, size_t old_size, size_t size)
{
    struct vm *vm = context;
    old_size = block ? old_size : 0;
    if (size == 0) {
        free(block);
        vm->used -= old_size;
        return NULL;
    }
    bool is_over = size > old_size && size - old_size > vm->most - vm->used;
    if ((is_over || size >= LARGE_BLOCK) && vm->lua && clock_coarse_us() >= vm->deadline)
        watch_every(vm, 1);
    void *resized = is_over ? NULL : realloc(block, size);
    if (resized)
        vm->used += size - old_size;
    else
        vm->is_over_memory = is_over;
    return resized;
}

static int stop_if_out_of_memory(struct vm *vm, int status)
{
    if (status != LUA_ERRMEM || vm->is_stopped)
        return status;
    task_forget_error(vm->task);
    if (vm->is_over_memory)
        task_report(vm->task, ERR_LIMIT,
                    "The code needs more than %zu bytes (the code_memory limit)", vm->most);
    else
        task_report(vm->task, ERR_MEMORY, "Out of memory");
    stop(vm);
    return status;
}

struct task *vm_task(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    if (vm->is_stopped)
        raise_stop(lua);
    task_rewind(vm->task);
    return vm->task;
}

/* Only the code's own errors can be caught, of those that end a request. */
static void stop_if_failed_hard(struct vm *vm)
{
    enum error_code cause = error_cause(vm->task->error);
    if (cause == ERR_TIMEOUT && clock_steady_us() >= vm->deadline)
        report_timeout(vm);
    if (task_failed_hard(vm->task) && cause != ERR_CODE)
        stop(vm);
}

int vm_raise(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    if (!task_failed(vm->task))
        task_report(vm->task, ERR_SYSTEM, "A call from the code failed without a cause");
    stop_if_failed_hard(vm);
    if (vm->is_stopped)
        return raise_stop(lua);

    struct error error = *vm->task->error;
    task_forget_error(vm->task);
    luaL_checkstack(lua, 3, NULL);
    lua_createtable(lua, 0, 3);
    lua_pushinteger(lua, error_shown_code(&error.items[0]));
    lua_setfield(lua, -2, "errCode");
    lua_pushstring(lua, error.items[0].message);
    lua_setfield(lua, -2, "message");
    luaL_setmetatable(lua, ERROR_TYPE);

    /* Kept beside the table, which code may then return as JSON. */
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &cause_key);
    *(struct error *)lua_touserdata(lua, -1) = error;
    lua_pushvalue(lua, -2);
    lua_setiuservalue(lua, -2, 1);
    lua_pop(lua, 1);
    return lua_error(lua);
}

const struct error *vm_error_at(lua_State *lua, int index)
{
    index = lua_absindex(lua, index);
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &cause_key);
    const struct error *error = lua_touserdata(lua, -1);
    bool is_latest = lua_getiuservalue(lua, -1, 1) == LUA_TTABLE && lua_rawequal(lua, -1, index);
    lua_pop(lua, 2);
    return is_latest ? error : NULL;
}

/* Runs no metamethod, since it serves the message handler too. */
static const char *push_message(lua_State *lua, int index)
{
    if (lua_istable(lua, index)) {
        lua_pushliteral(lua, "message");
        lua_rawget(lua, index);
    } else {
        lua_pushvalue(lua, index);
    }
    return lua_isstring(lua, -1) ? lua_tostring(lua, -1)
                                 : lua_pushliteral(lua, "An error without a message");
}

static int error_to_string(lua_State *lua)
{
    push_message(lua, 1);
    return 1;
}

static int error_concat(lua_State *lua)
{
    luaL_tolstring(lua, 1, NULL);
    luaL_tolstring(lua, 2, NULL);
    lua_concat(lua, 2);
    return 1;
}

/* The message handler. An error passes it at each vm_call on its way out, and the first counts. */
static int note_traceback(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    lua_Debug raiser;
    if (!vm->has_traceback && lua_getstack(lua, 1, &raiser) && lua_getinfo(lua, "f", &raiser)) {
        lua_CFunction function = lua_tocfunction(lua, -1);
        vm->is_deliberate = function == vm->error_function || function == vm->assert_function;
        luaL_traceback(
            lua, lua, vm->is_stopped ? vm->task->error->items[0].message : push_message(lua, 1), 1);
        lua_rawsetp(lua, LUA_REGISTRYINDEX, &traceback_key);
        vm->has_traceback = true;
    }
    lua_settop(lua, 1);
    return 1;
}

struct bytes vm_push_traceback(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    if (vm->has_traceback)
        lua_rawgetp(lua, LUA_REGISTRYINDEX, &traceback_key);
    else
        lua_pushnil(lua);
    return vm_bytes_at(lua, -1);
}

int vm_call(lua_State *lua, int arguments, int results)
{
    int handler = lua_gettop(lua) - arguments;
    lua_pushcfunction(lua, note_traceback);
    lua_insert(lua, handler);
    int status = lua_pcall(lua, arguments, results, handler);
    lua_remove(lua, handler);
    return stop_if_out_of_memory(vm_of(lua), status);
}

static int protected_call(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    luaL_checkany(lua, 1);
    int status = stop_if_out_of_memory(vm, lua_pcall(lua, lua_gettop(lua) - 1, LUA_MULTRET, 0));
    if (vm->is_stopped)
        return raise_stop(lua);
    vm->has_traceback = false;
    luaL_checkstack(lua, 1, NULL);
    lua_pushboolean(lua, status == LUA_OK);
    lua_insert(lua, 1);
    return lua_gettop(lua);
}

static int report_message(lua_State *lua)
{
    task_report(vm_of(lua)->task, ERR_CODE, "%s", push_message(lua, 2));
    return 0;
}

bool vm_run(struct vm *vm, lua_CFunction body, lua_CFunction explain, void *context)
{
    lua_State *lua = vm->lua;
    if (vm->is_stopped || task_failed(vm->task))
        return !task_failed(vm->task) && fail(vm->task, ERR_SYSTEM, "The code has been stopped");
    if (!lua_checkstack(lua, 8))
        return fail(vm->task, ERR_MEMORY, "Out of memory");

    int top = lua_gettop(lua);
    vm->has_traceback = false;
    lua_pushcfunction(lua, body);
    lua_pushlightuserdata(lua, context);
    int status = vm_call(lua, 1, 0);
    if (status != LUA_OK && !vm->is_stopped) {
        lua_pushcfunction(lua, explain ? explain : report_message);
        lua_pushlightuserdata(lua, context);
        lua_pushvalue(lua, -3);
        stop_if_out_of_memory(vm, lua_pcall(lua, 2, 0, 0));
        if (!task_failed(vm->task))
            task_report(vm->task, ERR_CODE, "The code raised an error that cannot be read");
    }
    lua_settop(lua, top);
    return !task_failed(vm->task);
}

void vm_define(lua_State *lua, const char *name)
{
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &globals_key);
    lua_pushstring(lua, name);
    lua_rotate(lua, -3, -1);
    lua_rawset(lua, -3);
    lua_pop(lua, 1);
}

static int refuse_change(lua_State *lua)
{
    return luaL_error(lua, lua_tostring(lua, lua_upvalueindex(1)), luaL_tolstring(lua, 2, NULL));
}

/* Replaces the table on top with a userdata that reads as it does. A table would yield to rawset.
 */
static void freeze(lua_State *lua, const char *complaint, lua_CFunction call)
{
    lua_newuserdatauv(lua, 0, 0);
    lua_createtable(lua, 0, 4);
    lua_rotate(lua, -3, -1);
    lua_setfield(lua, -2, "__index");
    lua_pushstring(lua, complaint);
    lua_pushcclosure(lua, refuse_change, 1);
    lua_setfield(lua, -2, "__newindex");
    lua_pushboolean(lua, false);
    lua_setfield(lua, -2, "__metatable");
    if (call) {
        lua_pushcfunction(lua, call);
        lua_setfield(lua, -2, "__call");
    }
    lua_setmetatable(lua, -2);
}

void vm_define_library(lua_State *lua, const char *name, lua_CFunction call)
{
    freeze(lua, "a library cannot be changed, so '%s' cannot be set", call);
    vm_define(lua, name);
}

void vm_push_chunk(lua_State *lua, const struct code_file *file)
{
    struct bytes text = bytes_skip_bom(file->text);
    const char *name = lua_pushfstring(lua, "@%s", file->path);
    int status = luaL_loadbufferx(lua, text.ptr ? text.ptr : "", text.len, name, "t");
    if (stop_if_out_of_memory(vm_of(lua), status) != LUA_OK) {
        /* Only this one complaint of the compiler's lacks the file. */
        if (bytes_starts(text, BYTES(LUA_SIGNATURE)))
            lua_pushfstring(lua, "%s:1: this is compiled code, and not source", file->path);
        lua_error(lua);
    }
    lua_remove(lua, -2);
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &environment_key);
    lua_setupvalue(lua, -2, 1);
}

/* A file is compiled once for each state. Its body may have replaced _ENV the last time. */
static void push_compiled(lua_State *lua, const struct code_file *file)
{
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &chunks_key);
    if (lua_rawgetp(lua, -1, file) == LUA_TNIL) {
        lua_pop(lua, 1);
        vm_push_chunk(lua, file);
        lua_pushvalue(lua, -1);
        lua_rawsetp(lua, -3, file);
    }
    lua_remove(lua, -2);
    lua_rawgetp(lua, LUA_REGISTRYINDEX, &environment_key);
    lua_setupvalue(lua, -2, 1);
}

/* With the table of loaded files on top. There, false marks one whose body is running. */
static void load_file(lua_State *lua, const struct code_file *file)
{
    struct vm *vm = vm_of(lua);
    push_compiled(lua, file);
    lua_pushboolean(lua, false);
    lua_rawsetp(lua, -3, file);

    bool was_loading = vm->is_loading;
    vm->is_loading = true;
    int status = vm_call(lua, 0, 1);
    vm->is_loading = was_loading;
    if (status != LUA_OK) {
        lua_pushnil(lua);
        lua_rawsetp(lua, -3, file);
        lua_error(lua);
    }
    if (!lua_toboolean(lua, -1)) {
        lua_pop(lua, 1);
        lua_pushboolean(lua, true);
    }
    lua_pushvalue(lua, -1);
    lua_rawsetp(lua, -3, file);
}

void vm_push_file(lua_State *lua, const struct code_file *file)
{
    luaL_checkstack(lua, 8, NULL);
    if (lua_rawgetp(lua, LUA_REGISTRYINDEX, &loaded_key) != LUA_TTABLE) {
        lua_pop(lua, 1);
        lua_newtable(lua);
        lua_pushvalue(lua, -1);
        lua_rawsetp(lua, LUA_REGISTRYINDEX, &loaded_key);
    }
    if (lua_rawgetp(lua, -1, file) == LUA_TNIL) {
        lua_pop(lua, 1);
        load_file(lua, file);
    } else if (!lua_toboolean(lua, -1)) {
        luaL_error(lua, "%s requires itself, directly or through another file", file->path);
    }
    lua_remove(lua, -2);
}

static int require(lua_State *lua)
{
    const struct code_files *files = &vm_of(lua)->files;
    const char *name = luaL_gsub(lua, luaL_checkstring(lua, 1), ".", "/");
    const char *path = lua_pushfstring(lua, "code/lib/%s.lua", name);
    for (size_t i = 0; i < files->count; i++) {
        if (strcmp(files->items[i].path, path) == 0) {
            vm_push_file(lua, &files->items[i]);
            return 1;
        }
    }
    return luaL_error(lua, "there is no %s", path);
}

static int refuse_unknown(lua_State *lua)
{
    return luaL_error(lua, "there is no global '%s'", luaL_tolstring(lua, 2, NULL));
}

static void make_environment(lua_State *lua)
{
    lua_newtable(lua);
    lua_createtable(lua, 0, 1);
    lua_pushcfunction(lua, refuse_unknown);
    lua_setfield(lua, -2, "__index");
    lua_setmetatable(lua, -2);
    lua_pushvalue(lua, -1);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &globals_key);
    freeze(lua, "globals cannot be set; write 'local %s'", NULL);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &environment_key);
}

static lua_CFunction define_from_base(lua_State *lua, const char *name)
{
    lua_getglobal(lua, name);
    lua_CFunction function = lua_tocfunction(lua, -1);
    vm_define(lua, name);
    return function;
}

static int set_up(lua_State *lua)
{
    static const luaL_Reg error_methods[] = {
        {"__tostring", error_to_string}, {"__concat", error_concat}, {NULL, NULL}};
    struct vm *vm = vm_of(lua);
    make_environment(lua);
    lua_newtable(lua);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &chunks_key);
    lua_newuserdatauv(lua, sizeof(struct error), 1);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &cause_key);
    lua_pushboolean(lua, false);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, &loaded_key);
    luaL_newmetatable(lua, ERROR_TYPE);
    luaL_setfuncs(lua, error_methods, 0);
    lua_pushboolean(lua, false);
    lua_setfield(lua, -2, "__metatable");

    /* Into Lua's own table of globals, which code never sees. */
    luaL_requiref(lua, LUA_GNAME, luaopen_base, false);
    vm->error_function = define_from_base(lua, "error");
    vm->assert_function = define_from_base(lua, "assert");
    lua_pushcfunction(lua, protected_call);
    vm_define(lua, "pcall");
    lua_pushcfunction(lua, require);
    vm_define(lua, "require");
    return 0;
}

struct vm *vm_new(struct task *task, struct code_files files, lua_CFunction furnish)
{
    struct vm *vm = malloc(sizeof *vm);
    if (vm) {
        *vm = (struct vm){
            .files = files, .task = task, .deadline = INT64_MAX, .most = task->limits->code_memory};
        vm->lua = lua_newstate(allocate, vm);
    }
    if (!vm || !vm->lua) {
        free(vm);
        task_report(task, ERR_MEMORY, "Out of memory");
        return NULL;
    }
    *(struct vm **)lua_getextraspace(vm->lua) = vm;
    watch_every(vm, HOOK_STEP);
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
    /* Its slot exists, so this allocates nothing. */
    lua_pushboolean(vm->lua, false);
    lua_rawsetp(vm->lua, LUA_REGISTRYINDEX, &loaded_key);
    vm->task = NULL;
    vm->host = NULL;
    return !vm->is_stopped && vm->used <= MOST_KEPT_MEMORY &&
           lua_gethookcount(vm->lua) == HOOK_STEP;
}
