#include "tests/unit/unit.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/value/number.h"

static void test_integers(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        enum number_result result;
        int64_t number;
    } cases[] = {
        {"-0", NUMBER_EXACT, 0},
        {"+007", NUMBER_EXACT, 7},
        {"1.50e1", NUMBER_EXACT, 15},
        {"0e99999999999", NUMBER_EXACT, 0},
        {"9223372036854775807", NUMBER_EXACT, INT64_MAX},
        {"-9223372036854775808.000", NUMBER_EXACT, INT64_MIN},
        {"2.5", NUMBER_ROUNDED, 2},
        {"-2.5", NUMBER_ROUNDED, -3},
        {"-1e-99999", NUMBER_ROUNDED, -1},
        {"1.00000000000000000000001", NUMBER_ROUNDED, 1},
        {"9223372036854775808", NUMBER_TOO_HIGH, 0},
        {"18446744073709551617", NUMBER_TOO_HIGH, 0},
        {"-9223372036854775808.5", NUMBER_TOO_LOW, 0},
        {"", NUMBER_MALFORMED, 0},
        {"-.", NUMBER_MALFORMED, 0},
        {"1e", NUMBER_MALFORMED, 0},
        {"1.2.3", NUMBER_MALFORMED, 0},
        {"0x10", NUMBER_MALFORMED, 0},
        {"1 ", NUMBER_MALFORMED, 0},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        int64_t number = 0;
        if (number_to_integer(bytes_of(cases[i].text), &number) != cases[i].result ||
            number != cases[i].number)
            fail_test("%s", cases[i].text);
    }
}

static void test_reals_that_lose_something(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        enum number_result result;
    } cases[] = {
        {"9007199254740992", NUMBER_EXACT}, {"9007199254740993", NUMBER_ROUNDED},
        {"5e-324", NUMBER_EXACT},           {"1e-400", NUMBER_ROUNDED},
        {"1e309", NUMBER_TOO_HIGH},         {"-1e309", NUMBER_TOO_LOW},
        {"inf", NUMBER_MALFORMED},          {"nan", NUMBER_MALFORMED},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        double number;
        if (number_to_real(bytes_of(cases[i].text), &number) != cases[i].result)
            fail_test("%s", cases[i].text);
    }
}

static void check_round_trip(double number)
{
    char text[NUMBER_TEXT_SIZE];
    double again;
    struct bytes written = {text, number_format(number, text)};
    if (strtod(text, NULL) != number || number_to_real(written, &again) != NUMBER_EXACT ||
        again != number)
        fail_test("%a was written as %s", number, text);
}

static void test_any_double_reads_back(void **state)
{
    (void)state;
    for (int i = 0; i < 30000; i++) {
        uint64_t bits = unit_random();
        double number;
        memcpy(&number, &bits, sizeof number);
        if (isfinite(number))
            check_round_trip(number);
        check_round_trip((double)(bits >> bits % 64) / pow(10, i % 9));
    }
}

static void test_prices_keep_their_digits(void **state)
{
    (void)state;
    for (int cents = 1; cents < 100000; cents += 2) {
        char text[NUMBER_TEXT_SIZE], price[NUMBER_TEXT_SIZE];
        snprintf(price, sizeof price, "-%d.%02d", cents / 100, cents % 100);
        number_format(strtod(price, NULL), text);
        assert_string_equal(text, price);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_integers),
        cmocka_unit_test(test_reals_that_lose_something),
        cmocka_unit_test(test_any_double_reads_back),
        cmocka_unit_test(test_prices_keep_their_digits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
