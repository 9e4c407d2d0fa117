#include "store/script/invoke.h"

#include "store/datastore/events.h"
#include "store/script/call.h"
#include "store/script/push.h"
#include "store/script/storage.h"
#include "store/script/take.h"

enum { MAX_ARGUMENTS = 255 }; /* Lua's own for a function's parameters */

struct run {
    struct invocation *invocation;
    struct host *host;
    lua_Integer lent_before;
    bool is_checking; /* the arguments, so that a failure is the client's */
};

static void push_arguments(lua_State *lua, struct run *run)
{
    const struct function *function = run->invocation->function;
    bool has_self = function && function_takes_self(function);
    int first = lua_gettop(lua) + 1 + has_self;
    run->is_checking = function != NULL;
    for (const struct datum *each = run->invocation->arguments; each;
         each = (const struct datum *)each->json.next) {
        vm_check(lua, lua_gettop(lua) + 1 - first < MAX_ARGUMENTS ||
                          fail(vm_of(lua)->task, ERR_BAD_INPUT, "A call has more than %d arguments",
                               MAX_ARGUMENTS));
        luaL_checkstack(lua, 8, NULL);
        push_datum(lua, each);
        null_to_nil(lua);
    }
    vm_check(lua, !function || call_check_arguments(lua, function, first));
    run->is_checking = false;
}

static void take_result(lua_State *lua, struct invocation *invocation)
{
    if (invocation->function)
        call_check_result(lua, invocation->function, lua_gettop(lua));
    if (invocation->takes_bytes && lua_type(lua, -1) == LUA_TSTRING) {
        invocation->result.json = json_string(task_keep(invocation->task, vm_bytes_at(lua, -1)));
        vm_check(lua, true);
    } else if (invocation->task) {
        invocation->result = take_datum(lua, -1, invocation->task);
    }
}

static int run_routine(lua_State *lua)
{
    struct run *run = lua_touserdata(lua, 1);
    call_push_routine(lua, run->invocation->routine);
    push_arguments(lua, run);
    lua_call(lua, lua_gettop(lua) - 2, 1);

    for (lua_Integer lent = run->lent_before + 1; lent <= run->host->lent_count; lent++) {
        entity_push_lent(lua, lent);
        entity_take_objects(lua, -1);
        lua_pop(lua, 1);
    }
    /* Before the result is taken, since row filters may depend on it. */
    storage_settle(lua);
    take_result(lua, run->invocation);
    return 0;
}

/* Takes off what `error` puts before a message, as in "code/Loan.lua:12: ". */
static struct bytes without_places(struct bytes message, const char *own_path)
{
    for (;;) {
        struct bytes rest = message, file = bytes_cut(&rest, ':'), line = bytes_cut(&rest, ':');
        if (!(bytes_ends(file, BYTES(".lua")) || bytes_is(file, own_path)) ||
            bytes_has(file, '\n') || !line.len || !ascii_is_digit(line.ptr[0]) ||
            !bytes_starts(rest, BYTES(" ")))
            return message;
        message = bytes_from(rest, 1);
    }
}

/* An error of a binding's keeps its code and words, but it is the code that has failed: nobody
 * above may take it for an answer, such as "no such entity". What a getter fails on may be a
 * secret. */
static void pass_on(const struct run *run, const struct error *cause)
{
    struct datastore *datastore = run->host->datastore;
    const struct error_item *item = &cause->items[0];
    struct error *error = datastore->task->error;
    if (run->is_checking || (run->invocation->function && error_is_denial(item->code))) {
        *error = *cause;
        error->items[0].code =
            run->is_checking && !error_is_denial(item->code) && item->code != ERR_CODE
                ? ERR_BAD_INPUT
                : item->code;
    } else if (!datastore->frame->computes || item->code == ERR_CODE) {
        task_report(datastore->task, ERR_CODE, "%s", item->message);
        error->items[0].own = item->own;
        error->items[0].own.has_code = true;
        error->items[0].own.code = error_shown_code(item);
    }
}

static int explain(lua_State *lua)
{
    const struct run *run = lua_touserdata(lua, 1);
    struct datastore *datastore = run->host->datastore;
    struct task *task = datastore->task;
    const struct error *cause = vm_error_at(lua, 2);
    if (cause) {
        pass_on(run, cause);
    } else if (lua_istable(lua, 2)) {
        struct datum told = take_datum(lua, 2, task);
        fail_as_told(datastore, ERR_CODE, &told, "The application has raised an error");
        if (error_cause(task->error) == ERR_BAD_VALUE)
            frame_blame(datastore, run->invocation->routine, "the error's table");
    } else if (vm_of(lua)->is_deliberate && lua_type(lua, 2) == LUA_TSTRING) {
        struct bytes message =
            without_places(vm_bytes_at(lua, 2), run->invocation->routine->file->path);
        task_report(task, ERR_CODE, "%.*s", (int)MIN(message.len, (size_t)ERROR_MESSAGE_SIZE),
                    message.ptr);
        task->error->items[0].own.is_told = true;
    }
    if (!task_failed(task))
        task_report(task, ERR_CODE, BUG_MESSAGE);
    return 0;
}

/* A stop passes every frame on its way out, and the first has all of the traceback. */
static void log_traceback(const struct vm *vm, struct host *host)
{
    if (host->has_logged_stop)
        return;
    host->has_logged_stop = vm->is_stopped;
    for (struct bytes rest = vm_push_traceback(vm->lua); rest.len;) {
        struct bytes line = bytes_cut(&rest, '\n');
        frame_log(host->datastore, bytes_starts(line, BYTES("\t")) ? bytes_from(line, 1) : line);
    }
    lua_pop(vm->lua, 1);
}

bool invoke(struct vm *vm, struct invocation *invocation)
{
    struct host *host = vm->host;
    struct datastore *datastore = host->datastore;
    struct run run = {.invocation = invocation, .host = host, .lent_before = host->lent_count};
    struct task *outer_task = vm->task;
    vm->task = datastore->task;
    if (!datastore->frame->outer && !host->keeps_clock) {
        vm_start_clock(vm, datastore_is_writing(datastore));
        host->keeps_clock = invocation->function && datastore_is_writing(datastore);
    }
    vm->task->deadline = vm->deadline;
    bool succeeded = vm_run(vm, run_routine, explain, &run);
    if (!succeeded && !run.is_checking)
        log_traceback(vm, host);
    /* What a reader has put into the storage must not pass for its caller's doing. */
    if (!succeeded && host->reader_has_storage)
        datastore->task->error->items[0].own.is_final = true;
    entity_end_loans(vm->lua, run.lent_before);
    vm->task = outer_task;
    return succeeded;
}
