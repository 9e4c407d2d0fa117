/* What we have replaced of Lua's libraries, against the real ones. */
#include "tests/unit/unit.h"

#include "tests/unit/lua_run.h"
#include "tests/unit/lua_searches.h"

#define PICK(choices) (choices)[unit_random() % COUNT(choices)]

struct pair {
    struct task *task;
    struct vm *ours;
    lua_State *plain;
};

static struct pair new_pair(struct task *task)
{
    struct limits *limits = NEW(task, struct limits);
    *limits = *task->limits;
    limits->code_write_milliseconds = 600000;
    task->limits = limits;
    return (struct pair){task_scratch(task), new_vm(task, (struct code_files){0}),
                         new_plain_state(task)};
}

/* Rewinds the pair's task. */
static void check_alike(struct pair pair, struct chunk chunk)
{
    struct bytes expected = run_in_plain_state(pair.task, pair.plain, chunk);
    struct bytes actual = run_in_vm(pair.task, pair.ours, chunk);
    if (task_failed(pair.task))
        fail_test("%s: %s", chunk.source, pair.task->error->items[0].message);
    if (!bytes_equal(expected, actual)) {
        for (size_t i = 0; i < chunk.argument_count; i++)
            print_error("argument \"%.*s\"\n", SHOW(chunk.arguments[i]));
        fail_test("%s\nexpected\n%s\ngot\n%s", chunk.source, expected.ptr, actual.ptr);
    }
    task_rewind(pair.task);
}

static void check_searches(struct pair pair, const char *subject, const char *pattern)
{
    struct bytes arguments[] = {bytes_of(subject), bytes_of(pattern), BYTES("<%1>"), BYTES("2")};
    check_alike(pair, (struct chunk){lua_searches, arguments, COUNT(arguments)});
}

/* An empty piece stands for a NUL. */
static struct bytes random_text(struct task *task, const char *const *pieces, size_t count,
                                size_t most)
{
    struct buf text = buf_make(task);
    for (size_t left = unit_random() % (most + 1); left; left--) {
        const char *piece = pieces[unit_random() % count];
        buf_append(&text, piece, MAX(strlen(piece), 1U));
    }
    return buf_bytes(&text);
}

static void test_random_patterns(void **state)
{
    static const char *const letters[] = {"a", "a", "a", "b", "b", "c", "(", ")",   "1",
                                          " ", "]", "-", "^", "%", "$", "",  "\xe9"};
    static const char *const items[] = {
        "a",  "a",  "b",  ".", ".",     "*",      "+",    "-",    "?",        "(",     ")",
        "()", "^",  "$",  "[", "]",     "[^",     "%",    "%a",   "%W",       "%1",    "%2",
        "%0", "%b", "%f", "",  "(.)",   "(a*)",   "(.-)", "%b()", "%baa",     "[a-c]", "[^a]",
        "%]", "%-", "c",  "1", "[%d-]", "%f[%w]", "[]]",  "\xe9", "%f[^\xe9]"};
    static const char *const replacements[] = {"x", "y", "%0", "%1", "%1", "%2", "%%", "%", ""};
    static const char *const numbers[] = {"0",
                                          "1",
                                          "2",
                                          "3",
                                          "5",
                                          "9",
                                          "-1",
                                          "-2",
                                          "-9",
                                          "9223372036854775807",
                                          "0x8000000000000000"};
    struct pair pair = new_pair(*state);
    for (int i = 0; i < 12000; i++) {
        struct bytes arguments[] = {random_text(pair.task, letters, i % 2 ? 6 : COUNT(letters), 9),
                                    random_text(pair.task, items, COUNT(items), 5),
                                    random_text(pair.task, replacements, COUNT(replacements), 3),
                                    bytes_of(PICK(numbers))};
        check_alike(pair, (struct chunk){lua_searches, arguments, COUNT(arguments)});
    }
}

static void test_each_class_on_each_byte(void **state)
{
    check_alike(new_pair(*state),
                (struct chunk){.source = "local all, kept = '', {}\n"
                                         "for c = 0, 255 do all = all .. string.char(c) end\n"
                                         "for c in all:gmatch('.') do\n"
                                         "  kept[#kept + 1] = all:gsub('[%' .. c .. ']', '')\n"
                                         "end\n"
                                         "return table.concat(kept)"});
}

static void test_the_limits_of_patterns(void **state)
{
    static const char *const items[] = {"a?", "a+b", "a-b", "a*b", "(a)b", "()", "x?"};
    static const size_t counts[] = {31, 32, 33, 198, 199, 200, 201};
    struct task *task = *state;
    struct pair pair = new_pair(task);
    for (size_t i = 0; i < COUNT(items); i++)
        for (size_t j = 0; j < COUNT(counts); j++)
            check_searches(pair, unit_repeat(task, i ? "ab" : "a", counts[j]),
                           unit_repeat(task, items[i], counts[j]));
}

static void test_plain_text_is_found_wherever_it_lies(void **state)
{
    check_alike(new_pair(*state),
                (struct chunk){.source = "local found = {}\n"
                                         "for _, size in ipairs{1, 3, 70000} do\n"
                                         "  for at = 65530, 65540 do\n"
                                         "    local wanted = ('b'):rep(size)\n"
                                         "    local s = ('a'):rep(at) .. wanted\n"
                                         "    found[#found + 1] = s:find(wanted, 1, true)\n"
                                         "    found[#found + 1] = s:find(wanted .. 'b') or 0\n"
                                         "  end\n"
                                         "end\n"
                                         "return table.concat(found, ' ')"});
}

/* Shows the results of a call, and each read and write of the lists `t` and `u` in order. */
static void check_call(struct pair pair, const char *call)
{
    const char *source =
        task_format(pair.task,
                    "local log, min, max = {}, math.mininteger, math.maxinteger\n"
                    "local function note(...)\n"
                    "  for i = 1, select('#', ...) do\n"
                    "    local v = select(i, ...)\n"
                    "    log[#log + 1] = type(v) == 'table' and 'list' .. #v or tostring(v)\n"
                    "  end\n"
                    "  assert(#log < 100 or (...) == false, 'enough')\n"
                    "end\n"
                    "local function list(items) return setmetatable({}, {\n"
                    "  __len = function() return items.n end,\n"
                    "  __index = function(_, i) note('get', i) return items[i] end,\n"
                    "  __newindex = function(_, i, v) note('set', i, v) items[i] = v end}) end\n"
                    "local t, u = list{'c', 'a', 'd', 'b', n = 4}, list{n = 0}\n"
                    "note(pcall(function() return table.unpack{%s} end))\n"
                    /* Lua 5.4.4 blames the wrong argument of table.remove. */
                    "return table.concat(log, ' '):gsub(\"#1( to 'remove' .position)\", '#2%%1')",
                    call);
    check_alike(pair, (struct chunk){.source = source});
}

static void test_random_calls_on_lists(void **state)
{
    static const char *const lists[] = {"t", "t", "t", "u", "{3, 1, 2}", "nil"};
    static const char *const numbers[] = {"-1", "0", "1",   "2",   "3",       "4",
                                          "5",  "6", "min", "max", "max - 1", "nil"};
    struct pair pair = new_pair(*state);
    for (int i = 0; i < 500; i++) {
        const char *list = PICK(lists), *other = PICK(lists);
        const char *a = PICK(numbers), *b = PICK(numbers), *c = PICK(numbers);
        check_call(pair, task_format(pair.task, "table.insert(%s, %s, 'x')", list, a));
        check_call(pair, task_format(pair.task, "table.remove(%s, %s)", list, a));
        check_call(pair, task_format(pair.task, "table.concat(%s, '+', %s, %s)", list, a, b));
        check_call(pair, task_format(pair.task, "table.unpack(%s, %s, %s)", list, a, b));
        check_call(pair,
                   task_format(pair.task, "table.move(%s, %s, %s, %s, %s)", list, a, b, c, other));
    }
}

static void test_odd_arguments(void **state)
{
    static const char *const calls[] = {
        "table.insert(t, 'x')",
        "table.insert(t)",
        "table.insert(t, 1, 2, 3)",
        "table.concat({1, {}})",
        "table.concat({1, 2}, 3)",
        "table.unpack({}, 1, 1e7)",
        "table.sort(t)",
        "table.sort(t, function(a, b) return a > b end)",
        "table.sort()",
        "table.sort({1, 'a'})",
        "table.sort(t, 1)",
        "('ab'):rep(3, '-')",
        "(''):rep(3)",
        "(''):rep(3, '-')",
        "(''):rep(-1)",
        "(''):rep()",
        "string.rep(1, 2)",
        "('%5s|%d'):format('a', '7')",
        "string.format('%d', 1.5)",
        "string.char(65, 66)",
        "string.pack('z', 'a')",
        "utf8.char(233)",
        "math.max(1, 3, 2)",
        "math.min()",
        "'10' + 1",
        "string.find(123, 2)",
        "string.gsub(123, 2, 4)",
        "string.gsub(123, 9, 4)",
        "string.gmatch(123, 2)()",
        "string.gsub('a', 'a')",
        "string.gsub('a', 'a', true)",
        "('a'):find()",
        "('a'):match('a', 1.5)",
        "string.gmatch()",
        "setmetatable(1, {})",
        "setmetatable({})",
        "setmetatable({}, nil)",
        "getmetatable()",
        "setmetatable(setmetatable({}, {__metatable = 1}), {})",
        "getmetatable({})",
        "getmetatable(setmetatable({}, {__metatable = 1}))",
        "tostring()",
        "tostring(setmetatable({}, {__tostring = function() return 'x' end}))"};
    struct pair pair = new_pair(*state);
    for (size_t i = 0; i < COUNT(calls); i++)
        check_call(pair, calls[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_random_patterns),
        TASK_TEST(test_each_class_on_each_byte),
        TASK_TEST(test_the_limits_of_patterns),
        TASK_TEST(test_plain_text_is_found_wherever_it_lies),
        TASK_TEST(test_random_calls_on_lists),
        TASK_TEST(test_odd_arguments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
