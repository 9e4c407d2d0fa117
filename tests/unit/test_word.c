/* What is done eight bytes at a time must agree with the plain way, wherever a word ends. */
#include "tests/unit/unit.h"

#include <stdlib.h>

#include "core/value/encode.h"
#include "core/value/number.h"
#include "core/value/text.h"
#include "core/value/value.h"

enum { ROUNDS = 40000, MOST_PARTS = 20 };

static void test_text_is_escaped_and_checked(void **state)
{
    static const char *const odd[][2] = {
        {"\"", "\\\""}, {"\\", "\\\\"},       {"\n", "\\n"},        {"\x1F", "\\u001F"},
        {"É", "É"},     {"\u0301", "\u0301"}, {"\u0338", "\u0338"}, {"\xFF", "\uFFFD"}};
    static const char plain[] = " !#<@AZ[]`az{\x7F";
    struct task *task = task_scratch(*state);
    for (int round = 0; round < ROUNDS; round++, task_rewind(task)) {
        struct buf text = buf_make(task), expected = buf_make(task), encoded = buf_make(task);
        buf_putc(&expected, '"');
        for (size_t left = unit_random() % MOST_PARTS; left; left--) {
            size_t which = unit_random() % (6 * COUNT(odd));
            char letter[] = {plain[unit_random() % strlen(plain)], '\0'};
            buf_puts(&text, which < COUNT(odd) ? odd[which][0] : letter);
            buf_puts(&expected, which < COUNT(odd) ? odd[which][1] : letter);
        }
        buf_append(&expected, "\"", 2);
        encode_string(&encoded, buf_bytes(&text));
        assert_bytes(buf_bytes(&encoded), expected.ptr);

        struct bytes rest = buf_bytes(&text);
        assert_int_equal(text_valid_length(buf_bytes(&text)), bytes_cut(&rest, '\xFF').len);
    }
}

static void check_number(const char *text)
{
    char *end, written[NUMBER_TEXT_SIZE];
    double real, expected = strtod(text, &end);
    int64_t whole;
    bool is_number = *text && !*end;
    assert_int_equal(number_to_real(bytes_of(text), &real) != NUMBER_MALFORMED, is_number);
    assert_int_equal(number_to_integer(bytes_of(text), &whole) != NUMBER_MALFORMED, is_number);
    if (is_number && (real != expected || whole != (int64_t)expected))
        fail_test("%s", text);

    if (number_is_short(bytes_of(text), true)) {
        number_format(expected, written);
        assert_string_equal(written, text);
    }
    assert_false(number_is_short(bytes_of(text), false) && strchr(text, '.'));
}

static void test_digits_read_as_in_libc(void **state)
{
    (void)state;
    static const char digits[] = "0123456789", others[] = "...../:\xB0\xFF";
    for (int round = 0; round < 5 * ROUNDS; round++) {
        char text[16] = {0};
        for (size_t i = 0, length = unit_random() % sizeof text; i < length; i++) {
            const char *from = unit_random() % 8 ? digits : others;
            text[i] = from[unit_random() % strlen(from)];
        }
        check_number(text);
    }
    assert_true(number_is_short(BYTES("1234567.123456"), true));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_text_is_escaped_and_checked),
        cmocka_unit_test(test_digits_read_as_in_libc),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
