/* The limits of a Lua state, and what a reset leaves of a request. */
#include "tests/unit/unit.h"

#include "tests/unit/lua_run.h"

#define CHAIN "local chain = {} for _ = 1, 1990 do chain = setmetatable({}, {__index = chain}) end "
#define HUGE_LIST "local list = setmetatable({}, {__len = function() return 1 << 62 end}) "
#define FOREVER "local function forever() while true do end end "
#define FILL "local function fill() local t while true do t = {t} end end "

enum { BRIEF = 30, AMPLE = 600000 }; /* milliseconds */

static void set_limits(struct task *task, uint64_t milliseconds, uint64_t memory)
{
    struct limits *limits = NEW(task, struct limits);
    *limits = *task->limits;
    limits->code_write_milliseconds = milliseconds;
    limits->code_memory = memory;
    task->limits = limits;
}

static struct bytes run(struct task *task, struct vm *vm, const char *source)
{
    return run_in_vm(task, vm, (struct chunk){.source = source});
}

static struct bytes run_alone(struct task *task, const char *source)
{
    return run(task, new_vm(task, (struct code_files){0}), source);
}

static void check_stops(struct task *task, const char *source, enum error_code code,
                        const char *limit)
{
    struct task *own = task_scratch(task);
    struct vm *vm = new_vm(own, (struct code_files){0});
    if (run(own, vm, source).ptr || error_cause(task->error) != code)
        print_error("%s\n", source);
    assert_error(task, code, limit);
    assert_null(run(own, vm, "return 1").ptr);
    assert_error(task, ERR_SYSTEM, "has been stopped");
    assert_false(vm_reset(vm));
    task_end(own);
}

static void check_all_time_out(struct task *task, const char *const *sources, size_t count)
{
    set_limits(task, BRIEF, 64 << 20);
    for (size_t i = 0; i < count; i++)
        check_stops(task, sources[i], ERR_TIMEOUT, "30 ms in a write");
}

static void test_no_lua_outlasts_the_time(void **state)
{
    static const char *const sources[] = {
        "while true do end",
        "::again:: goto again",
        "local function f() return f() end f()",
        FOREVER "pcall(forever) return 1",
        FOREVER "return pcall(pcall, pcall, forever)",
        FOREVER "while true do pcall(forever) end",
        "while true do pcall(error) end",
        "local function f() pcall(f) pcall(f) end f()",
        FOREVER "local x <close> = setmetatable({}, {__close = forever}) forever()",
        FOREVER "local x <close> = setmetatable({}, {__close = forever}) error('first')",
        FOREVER "local x <close> = setmetatable({}, {__close = pcall, __call = forever}) forever()",
        FOREVER
        "local function f() local x <close> = setmetatable({}, {__close = f}) forever() end "
        "pcall(f)",
        FOREVER "return setmetatable({}, {__index = forever}).x",
        FOREVER "return setmetatable({}, {__tostring = forever})",
        FOREVER "for _ in pairs(setmetatable({}, {__pairs = forever})) do end",
        "for _ in ipairs(setmetatable({}, {__index = type})) do end",
        "for _ in type, 1 do end",
        "local meta = {} meta.__call = setmetatable({}, meta) meta.__call()",
        "local s = ('x'):rep(1 << 20) while true do local _ = s .. s .. s .. s end",
        "local s = ('\\0'):rep(1 << 10):rep(1 << 12) while s <= s do end",
    };
    check_all_time_out(*state, sources, COUNT(sources));
}

static void test_no_library_outlasts_the_time(void **state)
{
    static const char *const sources[] = {
        "return ('a'):rep(500):find('.-.-.-.-.-.-b')",
        "return string.match(('a'):rep(60), ('a?'):rep(60) .. ('a'):rep(60) .. 'b')",
        "return ('a'):rep(500):gmatch('(.*)(.*)(.*)(.*)(.*)%1b')()",
        "return ('a'):rep(500):gsub('a*a*a*a*a*a*b', '')",
        "return ('('):rep(1 << 21):find('%b()')",
        "return ('a'):rep(1 << 20):find('[' .. ('b'):rep(1 << 20) .. 'a]*c')",
        "return ('a'):rep(1 << 20):find('%f[' .. ('b'):rep(1 << 20) .. ']')",
        "return ('a'):rep(1 << 20):gsub('', ('%0'):rep(1 << 19))",
        CHAIN "return ('a'):rep(1 << 22):gsub('.', chain)",
        CHAIN "return table.unpack(chain, 1, 900000)",
        "table.move({}, 1, 1 << 62, 2)",
        "table.move({}, 1, 1 << 62, 1, {})",
        HUGE_LIST "table.insert(list, 1, 0)",
        HUGE_LIST "table.remove(list, 1)",
        "return table.concat(setmetatable({}, {__index = table.concat, __len = rawlen}), '', 1, "
        "1 << 62)",
        "local t, s = {}, ('\\0'):rep(1 << 20) for i = 1, 50000 do t[i] = s end table.sort(t)",
        "table.sort(setmetatable({}, {__len = function() return 1 << 30 end, __index = rawlen, "
        "__newindex = type}))",
    };
    check_all_time_out(*state, sources, COUNT(sources));
}

static void test_collecting_near_the_limit_takes_time_too(void **state)
{
    set_limits(*state, 300, 1 << 20);
    check_stops(*state, "local t for _ = 1, 12000 do t = {t} end while true do local _ = {} end",
                ERR_TIMEOUT, "code_write_milliseconds");
}

static void test_the_deadline_of_the_request_holds(void **state)
{
    struct task *task = *state;
    set_limits(task, AMPLE, 1 << 20);
    task->deadline = 1;
    check_stops(task, "while true do end", ERR_TIMEOUT, "query_seconds");
}

static void test_work_that_would_be_endless_is_skipped_or_refused(void **state)
{
    struct task *task = *state;
    set_limits(task, AMPLE, 64 << 20);
    assert_bytes(run_alone(task, "return (''):rep(1 << 62) .. string.rep('', 1 << 62, '')"), "");
    assert_bytes(run_alone(task, "local s = ('a'):rep(1 << 21) return (s .. s):find(s .. 'b')"),
                 "nil");

    static const char *const functions[] = {"string.format", "string.char", "string.pack",
                                            "utf8.char",     "math.max",    "math.min"};
    for (size_t i = 0; i < COUNT(functions); i++) {
        run_alone(task, task_format(task,
                                    "local t, s = {}, (' '):rep(1 << 20) .. '1' "
                                    "for i = 1, 100 do t[i] = s end %s(table.unpack(t))",
                                    functions[i]));
        assert_error(task, ERR_CODE, "together are longer than the code_memory limit");
    }
}

static void test_the_memory_limit_cannot_be_caught(void **state)
{
    static const char *const sources[] = {
        FILL "fill()",
        FILL "pcall(fill) return 1",
        FILL "while true do pcall(fill) end",
        FILL "pcall(function() local x <close> = setmetatable({}, {__close = function() "
             "error('other') end}) fill() end)",
        "local s = 'x' while true do s = s .. s end",
        "local t = {} for i = 1, 1 << 40 do t[i] = i end",
        "local function f() return 1 + f() end pcall(f)",
        "pcall(string.rep, 'x', 1 << 30)",
        "pcall(string.pack, 'c2000000000', '')",
        "local s = ('x'):rep(9999) pcall(string.gsub, s, '.', s)",
        "pcall(table.unpack, {}, 1, 50000) pcall(table.pack, table.unpack({}, 1, 50000))",
    };
    set_limits(*state, AMPLE, 1 << 20);
    for (size_t i = 0; i < COUNT(sources); i++)
        check_stops(*state, sources[i], ERR_LIMIT, "1048576 bytes (the code_memory limit)");
}

static void test_garbage_does_not_count(void **state)
{
    set_limits(*state, AMPLE, 1 << 20);
    assert_bytes(run_alone(*state, "local t for _ = 1, 10000 do t = {t} end "
                                   "for _ = 1, 100000 do local _ = {} end return 'done'"),
                 "done");
}

static void test_code_cannot_feign_a_lack_of_memory(void **state)
{
    assert_bytes(run_alone(*state, "return pcall(error, 'not enough memory', 0)"), "false");
    run_alone(*state, "error('not enough memory', 0)");
    assert_error(*state, ERR_CODE, "not enough memory");
}

static void test_depth_is_an_ordinary_error(void **state)
{
    struct task *task = *state;
    const char *const sources[] = {
        "local function f() return 1 + f() end f()",
        "local function f() return (('a'):gsub('a', f)) end f()",
        "local function f() table.sort({1, 2}, f) end f()",
        "return setmetatable({}, {__index = function(t, k) return t[k] end}).x",
        task_format(task, "return %s1", unit_repeat(task, "(", 100000)),
        task_format(task, "return %s", unit_repeat(task, "{", 100000)),
        task_format(task, "return %s1", unit_repeat(task, "1 .. ", 100000)),
        unit_repeat(task, "do ", 100000),
    };
    set_limits(task, AMPLE, 256 << 20);
    for (size_t i = 0; i < COUNT(sources); i++) {
        run_alone(task, sources[i]);
        assert_error(task, ERR_CODE, "stack overflow");
    }
}

static void test_what_is_not_there(void **state)
{
    static const char *const names[] = {
        "io",     "os",     "package",   "debug",          "load", "loadfile",
        "dofile", "xpcall", "coroutine", "collectgarbage", "warn", "_G"};
    struct task *task = *state;
    for (size_t i = 0; i < COUNT(names); i++) {
        run_alone(task, task_format(task, "return %s", names[i]));
        assert_error(task, ERR_CODE, task_format(task, "there is no global '%s'", names[i]));
    }
    assert_bytes(run_alone(task, "return string.dump or ('').dump or math.randomseed"), "nil");
    run_alone(task, "require 'string'");
    assert_error(task, ERR_CODE, "there is no code/lib/string.lua");
    run_alone(task, LUA_SIGNATURE "T");
    assert_error(task, ERR_CODE, "test.lua:1: this is compiled code");
}

static void test_nothing_shared_can_be_changed(void **state)
{
    static const char *const cases[][2] = {
        {"x = 1", "globals cannot be set; write 'local x'"},
        {"type = nil", "globals cannot be set"},
        {"rawset(_ENV, 'x', 1)", "table expected"},
        {"setmetatable(_ENV, {})", "table expected"},
        {"getmetatable(_ENV).__index.x = 1", "attempt to index a nil value"},
        {"string.find = nil", "a library cannot be changed"},
        {"date.x = 1", "a library cannot be changed"},
        {"rawset(math, 'pi', 3)", "table expected"},
        {"table.insert(table, 1)", "attempt to get length"},
        {"table.move({1}, 1, 1, 1, utf8)", "a library cannot be changed"},
        {"next(string)", "table expected"},
        {"getmetatable('').__index.x = 1", "attempt to index a nil value"},
        {"getmetatable(select(2, pcall(date.parts, ''))).x = 1", "attempt to index a boolean"},
        {"setmetatable({}, {__gc = false})", "__gc is not allowed"},
        {"setmetatable({}, {__mode = 'k'})", "__mode is not allowed"},
        {"setmetatable({}, {__call = {}})", "__call must be a function"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        run_alone(*state, cases[i][0]);
        assert_error(*state, ERR_CODE, cases[i][1]);
    }
}

static void test_a_reset_forgets_what_files_hold(void **state)
{
    const struct code_file files[] = {
        {"code/lib/a/count.lua",
         BYTES("local n = 0 return {next = function() n = n + 1 return n end}")},
        {"code/lib/env.lua", BYTES("local old = type(_ENV) _ENV = {type = type} return old")},
        {"code/lib/circle.lua", BYTES("require 'circle'")}};
    struct task *task = *state;
    struct vm *vm = new_vm(task, (struct code_files){files, COUNT(files)});
    for (int request = 0; request < 3; request++) {
        assert_bytes(run(task, vm, "return require('a.count').mark"), "nil");
        assert_bytes(run(task, vm, "return require('a.count').next()"), "1");
        assert_bytes(run(task, vm, "local c = require 'a.count' c.mark = 1 return c.next()"), "2");
        assert_bytes(run(task, vm, "return require 'env'"), "userdata");
        run(task, vm, "require 'circle'");
        assert_error(task, ERR_CODE, "code/lib/circle.lua requires itself");
        assert_true(vm_reset(vm));
    }
}

static void test_long_strings_are_watched_closely_until_the_reset(void **state)
{
    struct task *task = *state;
    set_limits(task, AMPLE, 64 << 20);
    struct vm *vm = new_vm(task, (struct code_files){0});
    int usual = lua_gethookcount(vm->lua);
    assert_bytes(run(task, vm, "return #('x'):rep(1 << 20)"), "1048576");
    assert_in_range(lua_gethookcount(vm->lua), 1, usual / 8);
    assert_true(vm_reset(vm));
    assert_int_equal(lua_gethookcount(vm->lua), usual);

    run(task, vm, "local s = ('x'):rep(8 << 20)");
    assert_false(vm_reset(vm));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_no_lua_outlasts_the_time),
        TASK_TEST(test_no_library_outlasts_the_time),
        TASK_TEST(test_collecting_near_the_limit_takes_time_too),
        TASK_TEST(test_the_deadline_of_the_request_holds),
        TASK_TEST(test_work_that_would_be_endless_is_skipped_or_refused),
        TASK_TEST(test_the_memory_limit_cannot_be_caught),
        TASK_TEST(test_garbage_does_not_count),
        TASK_TEST(test_code_cannot_feign_a_lack_of_memory),
        TASK_TEST(test_depth_is_an_ordinary_error),
        TASK_TEST(test_what_is_not_there),
        TASK_TEST(test_nothing_shared_can_be_changed),
        TASK_TEST(test_a_reset_forgets_what_files_hold),
        TASK_TEST(test_long_strings_are_watched_closely_until_the_reset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
