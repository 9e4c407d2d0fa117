#include "tests/unit/unit.h"

#include <fnmatch.h>
#include <utf8proc.h>

#include "core/value/text.h"

static void random_word(char *word, const char *letters, size_t longest)
{
    size_t length = unit_random() % (longest + 1);
    for (size_t i = 0; i < length; i++)
        word[i] = letters[unit_random() % strlen(letters)];
    word[length] = '\0';
}

static void test_wildcards_match_as_in_libc(void **state)
{
    (void)state;
    for (int round = 0; round < 100000; round++) {
        char text[9], pattern[7];
        random_word(text, "ab", sizeof text - 1);
        random_word(pattern, "ab*", sizeof pattern - 1);
        struct bytes pieces[sizeof pattern];
        size_t count = 0;
        for (struct bytes rest = bytes_of(pattern); rest.ptr;)
            pieces[count++] = bytes_cut(&rest, '*');
        if (count > 1 && text_matches(bytes_of(text), pieces, count) != !fnmatch(pattern, text, 0))
            fail_test("%s against %s", text, pattern);
    }
}

/* Long text is folded in pieces, whose ends must not show. */
static void test_long_text_folds_as_its_parts_do(void **state)
{
    static const char *const parts[][2] = {
        {"E\u0301", "e"}, {"\u0438\u0306", "\u0439"},      {"ｶﾞ", "ガ"}, {"한", "한"}, {"Æ", "ae"},
        {"X", "x"},       {"\uFDFA", "صلى الله عليه وسلم"}};
    for (int round = 0; round < 200; round++) {
        struct buf text = buf_make(*state), expected = buf_make(*state);
        for (size_t i = 0; i < 300; i++) {
            size_t part = round ? unit_random() % COUNT(parts) : COUNT(parts) - 1;
            buf_puts(&text, parts[part][0]);
            buf_puts(&expected, parts[part][1]);
        }
        buf_putc(&expected, '\0');
        struct bytes folded;
        assert_true(text_fold(*state, buf_bytes(&text), &folded));
        assert_bytes(folded, expected.ptr);
    }
}

/* A combining mark at its end sends the same text the long way. */
static void assert_both_ways_agree(struct task *task, const int32_t *characters, size_t count)
{
    char text[32];
    size_t size = 0;
    for (size_t i = 0; i < count; i++)
        size += (size_t)utf8proc_encode_char(characters[i], (uint8_t *)text + size);
    memcpy(text + size, "a\u0301", sizeof "a\u0301");

    struct bytes quick, slow;
    assert_true(text_fold(task, (struct bytes){text, size + 1}, &quick));
    assert_true(text_fold(task, bytes_of(text), &slow));
    if (!bytes_equal(quick, slow))
        fail_test("U+%04X U+%04X", characters[0], characters[1]);
    task_rewind(task);
}

static void test_folding_by_character_agrees_for_every_character(void **state)
{
    static const int32_t before[] = {'E', 0x3B1, 0x438, 0x30AB, 0x1100, 0xAC00, 0x9C7, 0x1025};
    for (int32_t c = 1; c < 0x10000; c++)
        for (size_t i = 0; i < COUNT(before) && utf8proc_codepoint_valid(c); i++)
            assert_both_ways_agree(*state, (int32_t[]){before[i], c, c}, 3);
}

static void test_any_number_of_accents_is_dropped(void **state)
{
    struct buf text = buf_make(*state);
    buf_putc(&text, 'A');
    for (int i = 0; i < 100000; i++)
        buf_puts(&text, "\u0301\u0323");
    struct bytes folded;
    assert_true(text_fold(*state, buf_bytes(&text), &folded));
    assert_int_equal(folded.len, 1);
}

static void test_where_utf8_stops_being_valid(void **state)
{
    static const char *const texts[] = {
        "é\x80", "é\xC3", "é\xC0\xAF", "é\xED\xA0\x80", "é\xF4\x90\x80\x80", "é\xFF"};
    for (size_t i = 0; i < COUNT(texts); i++) {
        struct bytes folded;
        assert_int_equal(text_valid_length(bytes_of(texts[i])), 2);
        assert_false(text_fold(*state, bytes_of(texts[i]), &folded));
        assert_error(*state, ERR_BAD_INPUT, "UTF-8");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_wildcards_match_as_in_libc),
        TASK_TEST(test_long_text_folds_as_its_parts_do),
        TASK_TEST(test_folding_by_character_agrees_for_every_character),
        TASK_TEST(test_any_number_of_accents_is_dropped),
        TASK_TEST(test_where_utf8_stops_being_valid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
