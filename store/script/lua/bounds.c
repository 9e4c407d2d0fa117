#include "store/script/lua/bounds.h"

#include <inttypes.h>
#include <stdlib.h>

#include "core/base/clock.h"

enum {
    HOOK_STEP = 128,            /* instructions between two looks at the clock */
    LARGE_BLOCK = 1 << 16,      /* filling it may take long, though it is one instruction */
    MOST_KEPT_MEMORY = 4 << 20, /* of a state that waits for the next request */
};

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

static void report_no_memory(const struct vm *vm)
{
    task_forget_error(vm->task);
    if (vm->refusal == REFUSED_BY_MACHINE)
        task_report(vm->task, ERR_MEMORY, "Out of memory");
    else
        task_report(vm->task, ERR_LIMIT,
                    "The code needs more than %zu bytes (the code_memory limit)", vm->most);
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

int bounds_raise_stop(lua_State *lua)
{
    lua_pushliteral(lua, "stopped");
    return lua_error(lua);
}

static bool is_late(const struct vm *vm)
{
    return clock_coarse_us() >= vm->deadline;
}

static void stop_if_past_limit(struct vm *vm)
{
    if (vm->is_stopped)
        return;
    if (is_late(vm))
        report_timeout(vm);
    else if (vm->is_starved)
        report_no_memory(vm);
    else
        return;
    stop(vm);
}

void vm_check_time(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    stop_if_past_limit(vm);
    if (vm->is_stopped)
        bounds_raise_stop(lua);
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

/* One instruction can compare two strings from end to end. */
static void watch_closer(const struct vm *vm, size_t string_size)
{
    int step = (int)MAX(HOOK_STEP / (string_size / LARGE_BLOCK), 1U);
    if (step < lua_gethookcount(vm->lua))
        watch_every(vm, step);
}

/* After a refusal Lua mostly collects all garbage and asks again. The second refusal counts even if
 * a __close then puts another error in the place of Lua's. */
static void *refuse(struct vm *vm, size_t size, enum refusal refusal)
{
    vm->is_starved |= size == vm->refused_size;
    vm->refused_size = size;
    vm->refusal = refusal;
    return NULL;
}

/* Once the time is up, it also refuses what would take long: no hook runs meanwhile. */
static void *allocate(void *context, void *block, size_t old_size, size_t size)
{
    struct vm *vm = context;
    bool is_string = !block && old_size == LUA_TSTRING;
    old_size = block ? old_size : 0;
    if (size == 0) {
        free(block);
        vm->used -= old_size;
        return NULL;
    }
    size_t growth = size > old_size ? size - old_size : 0;
    bool is_slow = growth >= LARGE_BLOCK || (growth && size == vm->refused_size);
    if (growth > vm->most - vm->used || (is_slow && is_late(vm)))
        return refuse(vm, size, REFUSED_BY_LIMIT);
    void *resized = realloc(block, size);
    if (!resized)
        return refuse(vm, size, REFUSED_BY_MACHINE);
    vm->used += size - old_size;
    vm->refused_size = 0;
    if (is_string && size >= LARGE_BLOCK)
        watch_closer(vm, size);
    return resized;
}

lua_State *bounds_new_state(struct vm *vm)
{
    vm->deadline = INT64_MAX;
    vm->most = vm->task->limits->code_memory;
    vm->lua = lua_newstate(allocate, vm);
    if (vm->lua) {
        *(struct vm **)lua_getextraspace(vm->lua) = vm;
        watch_every(vm, HOOK_STEP);
    }
    return vm->lua;
}

bool bounds_reset(struct vm *vm)
{
    if (vm->is_stopped || vm->is_starved || vm->used > MOST_KEPT_MEMORY)
        return false;
    vm->deadline = INT64_MAX;
    vm->refusal = REFUSED_NEVER;
    watch_every(vm, HOOK_STEP);
    return true;
}

/* Lua gives the same status to error("not enough memory", 0). */
int bounds_check_status(struct vm *vm, int status)
{
    vm->is_starved |= status == LUA_ERRMEM && vm->refusal != REFUSED_NEVER;
    if (vm->is_starved)
        stop_if_past_limit(vm);
    return status;
}

/* Only the code's own errors can be caught, of those that end a request. */
void bounds_check_failure(struct vm *vm)
{
    enum error_code cause = error_cause(vm->task->error);
    if (cause == ERR_TIMEOUT && clock_steady_us() >= vm->deadline)
        report_timeout(vm);
    if (task_failed_hard(vm->task) && !error_may_be_caught(vm->task->error))
        stop(vm);
}

struct task *vm_task(lua_State *lua)
{
    struct vm *vm = vm_of(lua);
    if (vm->is_stopped)
        bounds_raise_stop(lua);
    task_rewind(vm->task);
    return vm->task;
}
