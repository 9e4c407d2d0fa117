/* Lua's patterns: our matcher against Lua's own. The input's lines are a pattern, a replacement and
 * a number, and the rest is the subject. */
#include "tests/fuzz/support/fuzz.h"
#include "tests/unit/lua_run.h"
#include "tests/unit/lua_searches.h"

void fuzz(struct task *task, struct bytes input)
{
    struct bytes pattern = bytes_cut(&input, '\n'), replacement = bytes_cut(&input, '\n');
    struct bytes number = bytes_cut(&input, '\n');
    struct bytes arguments[] = {input, pattern, replacement, number};
    struct chunk chunk = {lua_searches, arguments, COUNT(arguments)};

    fuzz_settings()->limits.code_write_milliseconds = 10; /* many patterns use all they get */
    struct vm *vm = new_vm(task, (struct code_files){0});
    MUST(task, vm);
    struct bytes ours = run_in_vm(task, vm, chunk);
    /* Nothing would stop Lua's own. */
    if (error_cause(task->error) == ERR_TIMEOUT || error_cause(task->error) == ERR_LIMIT)
        return;
    lua_State *plain = new_plain_state(task);
    MUST(task, plain);
    CHECK_SAME(ours, run_in_plain_state(task, plain, chunk));
}
