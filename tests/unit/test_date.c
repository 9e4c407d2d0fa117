#include "tests/unit/unit.h"

#include <stdio.h>
#include <time.h>

#include "core/value/date.h"

static void test_the_calendar_is_that_of_libc(void **state)
{
    struct buf out = buf_make(*state);
    /* The step shares no factor with the days of four or of 400 years. */
    for (time_t second = -62135596800; second < 253402300800; second += 11 * 86400 + 1) {
        struct tm civil;
        char expected[80];
        gmtime_r(&second, &civil);
        snprintf(expected, sizeof expected, "\"%04d-%02d-%02dT%02d:%02d:%02d.045Z\"",
                 civil.tm_year + 1900, civil.tm_mon + 1, civil.tm_mday, civil.tm_hour, civil.tm_min,
                 civil.tm_sec);
        out.len = 0;
        date_encode(&out, second * 1000 + 45, DATE_INSTANT);
        assert_bytes(buf_bytes(&out), expected);

        struct date date;
        assert_true(date_parse(bytes_slice(buf_bytes(&out), 1, out.len - 1), &date));
        assert_int_equal(date.instant, second * 1000 + 45);
    }
}

static void test_spellings_of_one_instant(void **state)
{
    (void)state;
    static const char *const spellings[] = {
        "2021-03-09",          "!!2021-03-09!!",           "9!3!2021",
        "09!03!2021",          "2021-03-09 00:00",         "2021-03-09t00:00:00.000000z",
        "2021-03-09T01:00+01", "2021-03-09T05:30:00+0530", "2021-03-08T23:00:00-01:00"};
    for (size_t i = 0; i < COUNT(spellings); i++) {
        struct date date;
        if (!date_parse(bytes_of(spellings[i]), &date) || date.instant != 1615248000000 ||
            date.blank || date.rounded)
            fail_test("%s", spellings[i]);
    }
}

static void test_what_is_no_date(void **state)
{
    (void)state;
    static const char *const texts[] = {"",
                                        "2021-3-9",
                                        "2021-02-29",
                                        "1900-02-29",
                                        "2021-04-31",
                                        "2021-13-01",
                                        "0000-01-01",
                                        "9!3",
                                        "0!3!2021",
                                        "!!2021-03-09",
                                        "2021-03-09T",
                                        "2021-03",
                                        "2021-03-9",
                                        "2021-00-09",
                                        "!3!2021",
                                        "9x!3!2021",
                                        "9!3!",
                                        "0!3!0",
                                        "0!0!2021",
                                        "0000-00-01",
                                        "0000-00-00T01:00",
                                        "2021-03-09T08",
                                        "2021-03-09T08:3",
                                        "2021-03-09T08:60",
                                        "2021-03-09T08:30:5",
                                        "2021-03-09T08:30+1",
                                        "2021-03-09T08:30+01:",
                                        "2021-03-09T08:30+24",
                                        "2021-03-09T08:30+01:60",
                                        "2021-03-09T24:00",
                                        "2021-03-09T00:00:60",
                                        "2021-03-09T00:00:00.",
                                        "2021-03-09T00:00Zx",
                                        "9999-12-31T23:30-01",
                                        "0001-01-01T00:30+01"};
    for (size_t i = 0; i < COUNT(texts); i++) {
        struct date date;
        if (date_parse(bytes_of(texts[i]), &date))
            fail_test("%s", texts[i]);
    }
}

static void test_a_memo_changes_no_instant(void **state)
{
    struct buf plain = buf_make(*state), quick = buf_make(*state);
    struct date_memo memo = {0};
    int64_t ms = -3 * (int64_t)DAY_MS;
    for (int i = 0; i < 2000; i++) {
        ms += i % 3 ? (int64_t)(unit_random() % (DAY_MS / 2)) - DAY_MS / 5 : 0;
        date_encode(&plain, ms, DATE_INSTANT);
        date_encode_instant(&quick, ms, &memo);
    }
    assert_true(ms > 0 && bytes_equal(buf_bytes(&plain), buf_bytes(&quick)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_the_calendar_is_that_of_libc),
        cmocka_unit_test(test_spellings_of_one_instant),
        cmocka_unit_test(test_what_is_no_date),
        TASK_TEST(test_a_memo_changes_no_instant),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
