/* The libraries that are ours: date, text and uuid, and the spelling of numbers. */
#include "tests/unit/unit.h"

#include <sodium.h>

#include "core/base/clock.h"
#include "core/value/date.h"
#include "tests/unit/lua_run.h"

struct example {
    const char *expression, *expected;
};

static struct bytes evaluate(struct task *task, const char *expression)
{
    struct limits *limits = NEW(task, struct limits);
    *limits = *task->limits;
    limits->code_write_milliseconds = 600000;
    task->limits = limits;
    return run_in_vm(task, new_vm(task, (struct code_files){0}),
                     (struct chunk){.source = task_format(task, "return %s", expression)});
}

static void check_values(struct task *task, const struct example *examples, size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_bytes(evaluate(task, examples[i].expression), examples[i].expected);
}

/* Each must raise an error of the API, whose message has the expected part. */
static void check_refusals(struct task *task, const struct example *examples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const char *call = examples[i].expression;
        evaluate(task, call);
        assert_error(task, ERR_CODE, examples[i].expected);
        call = task_format(task, "select(2, pcall(function() return %s end)).errCode", call);
        assert_bytes(evaluate(task, call), "9004");
    }
}

static void test_numbers_lose_no_digits(void **state)
{
    static const struct example examples[] = {
        {"tostring(6 / 2)", "3"},
        {"tostring(0.1 + 0.2)", "0.30000000000000004"},
        {"tostring(2^53)", "9007199254740992"},
        {"tostring(-1e300)", "-1e+300"},
        {"tostring(math.mininteger)", "-9223372036854775808"},
        {"tostring(1 / 0)", "inf"},
        {"table.concat({6 / 2, 1 / 3, 7}, ' ')", "3 0.3333333333333333 7"},
    };
    check_values(*state, examples, COUNT(examples));
}

static void test_dates(void **state)
{
    static const struct example examples[] = {
        {"date.add('2021-03-09', {})", "2021-03-09"},
        {"date.add('2021-12-31', {days = 6 / 2})", "2022-01-03"},
        {"date.add('2021-01-31', {months = 1})", "2021-02-28"},
        {"date.add('2020-01-31', {months = 1, days = 1})", "2020-03-01"},
        {"date.add('2020-02-29', {years = -1})", "2019-02-28"},
        {"date.add('2021-03-09', {months = -15})", "2019-12-09"},
        {"date.add('2021-03-09', {hours = 0})", "2021-03-09T00:00:00.000Z"},
        {"date.add('2021-03-09', {minutes = 1, seconds = -61})", "2021-03-08T23:59:59.000Z"},
        {"date.add('1969-03-09T08:30:00.25+02:00', {days = 1})", "1969-03-10T06:30:00.250Z"},
        {"date.add('0001-01-01', {days = 3652058})", "9999-12-31"},
        {"date.days('2021-03-09T23:59Z', '2021-03-10T00:01Z')", "1"},
        {"date.days('1970-01-01', '1969-12-31T23:00Z')", "-1"},
        {"date.days('2020-01-01', '2021-01-01')", "366"},
        {"date.seconds('2021-03-09', '2021-03-10') .. ''", "86400"},
        {"date.seconds('2021-03-09T00:00:01.5Z', '2021-03-09')", "-1.5"},
        {"date.parts('2021-03-08').weekday .. date.parts('2021-03-14').weekday", "17"},
        {"(function(p) return table.concat({p.year, p.month, p.day, p.hour, p.minute, p.second, "
         "p.millisecond}, ' ') end)(date.parts('1901-02-03T04:05:06.007Z'))",
         "1901 2 3 4 5 6 7"},
        {"date.of{year = 2020, month = 2, day = 29}", "2020-02-29"},
        {"date.of{year = 1, month = 1, day = 1, minute = 5}", "0001-01-01T00:05:00.000Z"},
        {"date.of(date.parts('9999-12-31T23:59:59.999Z'))", "9999-12-31T23:59:59.999Z"},
        {"date.parse('9!3!2021')", "2021-03-09"},
        {"date.parse('2021-03-09 00:30+01')", "2021-03-08T23:30:00.000Z"},
        {"date.parse('2021-02-29') or date.parse('0000-00-00') or date.parse('')", "nil"},
    };
    check_values(*state, examples, COUNT(examples));
}

static void test_bad_dates(void **state)
{
    static const struct example examples[] = {
        {"date.parts('soon')", "\"soon\" is not a date"},
        {"date.days('2021-03-09', '0000-00-00')", "\"0000-00-00\" is not a date"},
        {"date.add('2021-03-09', {day = 1})", "\"day\" is none of years, months, days"},
        {"date.add('2021-03-09', {1})", "go by name, as in {days = 1}"},
        {"date.add('2021-03-09', {days = 1.5})", "\"days\" must be a whole number"},
        {"date.add('9999-12-31', {days = 1})", "years 1 to 9999"},
        {"date.add('0001-01-01', {seconds = -1})", "years 1 to 9999"},
        {"date.add('2021-03-09', {years = -3000})", "years 1 to 9999"},
        {"date.add('2021-03-09', {years = 1 << 38, months = 1 << 38})", "years 1 to 9999"},
        {"date.add('2021-03-09', {days = 1 << 38})", "years 1 to 9999"},
        {"date.add('2021-03-09', {hours = math.mininteger})", "years 1 to 9999"},
        {"date.of{year = 2021, month = 2, day = 29}", "\"day\" to be from 1 to 28"},
        {"date.of{year = 2021, day = 1}", "\"month\" to be from 1 to 12"},
        {"date.of{year = 2021, month = 1, day = 1, hour = 24}", "\"hour\" to be from 0 to 23"},
    };
    check_refusals(*state, examples, COUNT(examples));
}

static void test_the_present(void **state)
{
    struct date today, now;
    int64_t before = clock_wall_ms();
    struct bytes day = evaluate(*state, "date.today()");
    assert_true(date_parse(day, &today));
    assert_true(date_parse(evaluate(*state, "date.now()"), &now));
    assert_int_equal(day.len, strlen("2021-03-09"));
    assert_in_range(now.instant, before, clock_wall_ms());
    assert_in_range(today.instant, before - before % DAY_MS, now.day);
}

static void test_text(void **state)
{
    static const struct example examples[] = {
        {"text.fold('Zoë STRAẞE')", "zoe strasse"},
        {"text.fold('E\\u{301}') .. text.fold('')", "e"},
        {"#text.fold(('a'):rep(1 << 20))", "1048576"},
        {"text.upper('zoë ω ガ')", "ZOË Ω ガ"},
        {"text.lower('ZOË Ω')", "zoë ω"},
        {"text.lower(('Ⱥ'):rep(5000)) == ('ⱥ'):rep(5000)", "true"},
        {"text.length('zoë\\0😀')", "5"},
        {"text.sub('añb😀c', 2, 4)", "ñb😀"},
        {"text.sub('añb😀c', -2)", "😀c"},
        {"(function()\n"
         "  local places = {math.mininteger, -5, -4, -3, -1, 0, 1, 2, 3, 4, math.maxinteger}\n"
         "  for _, i in ipairs(places) do for _, j in ipairs(places) do\n"
         "    assert(text.fold(text.sub('àéî', i, j)) == ('aei'):sub(i, j))\n"
         "  end end\n"
         "  return 'as string.sub' end)()",
         "as string.sub"},
    };
    static const struct example refused[] = {
        {"text.fold('a\\xff')", "not valid UTF-8 at byte 2"},
        {"text.upper('\\xc3')", "not valid UTF-8 at byte 1"},
        {"text.lower('\\xed\\xa0\\x80')", "not valid UTF-8"},
        {"text.length('\\xc0\\x80')", "not valid UTF-8"},
        {"text.sub('ab\\x80', 1, 1)", "not valid UTF-8 at byte 3"},
        {"text.fold(('a'):rep(1 << 20) .. 'a')", "at most 1048576 bytes"},
    };
    check_values(*state, examples, COUNT(examples));
    check_refusals(*state, refused, COUNT(refused));
}

static void test_uuids(void **state)
{
    assert_true(sodium_init() >= 0);
    assert_bytes(evaluate(*state, "#uuid():match('^[0-9A-F]*$')"), "32");
    assert_bytes(evaluate(*state, "uuid() == uuid()"), "false");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_numbers_lose_no_digits),
        TASK_TEST(test_dates),
        TASK_TEST(test_bad_dates),
        TASK_TEST(test_the_present),
        TASK_TEST(test_text),
        TASK_TEST(test_uuids),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
