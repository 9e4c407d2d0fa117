#include "tests/unit/unit.h"

static void test_cut_tells_empty_pieces_from_the_end(void **state)
{
    static const struct {
        const char *list, *pieces;
    } cases[] = {{"a,b", "[a][b]"}, {"", "[]"}, {",", "[][]"}, {"a,,b,", "[a][][b][]"}, {NULL, ""}};

    for (size_t i = 0; i < COUNT(cases); i++) {
        struct buf seen = buf_make(*state);
        for (struct bytes rest = bytes_of(cases[i].list); rest.ptr;) {
            struct bytes piece = bytes_cut(&rest, ',');
            buf_printf(&seen, "[%.*s]", SHOW(piece));
        }
        assert_bytes(buf_bytes(&seen), cases[i].pieces);
    }
}

static void test_order_is_that_of_unsigned_bytes(void **state)
{
    (void)state;
    const struct bytes rising[] = {NO_BYTES,     BYTES("\0"), BYTES("A"),   BYTES("a"),
                                   BYTES("a\0"), BYTES("ab"), BYTES("\xC3")};
    for (size_t i = 0; i < COUNT(rising); i++) {
        for (size_t j = 0; j < COUNT(rising); j++) {
            int order = bytes_compare(rising[i], rising[j]);
            assert_int_equal((order > 0) - (order < 0), (i > j) - (i < j));
            assert_int_equal(bytes_equal(rising[i], rising[j]), i == j);
        }
    }
}

static void test_prefixes_and_suffixes(void **state)
{
    (void)state;
    assert_true(bytes_starts(BYTES("abc"), BYTES("ab")) && bytes_ends(BYTES("abc"), BYTES("bc")));
    assert_true(bytes_starts(NO_BYTES, NO_BYTES) && bytes_ends(BYTES("a"), BYTES("")));
    assert_false(bytes_starts(BYTES("ab"), BYTES("abc")) || bytes_ends(BYTES("bc"), BYTES("abc")));
    assert_false(bytes_has(NO_BYTES, 'a') || bytes_has(BYTES("a"), '\0'));
}

static void test_only_ascii_letters_have_a_case(void **state)
{
    (void)state;
    assert_true(bytes_is_nocase(BYTES("$OrderBy"), "$orderby"));
    assert_false(bytes_is_nocase(BYTES("["), "{") || bytes_is_nocase(BYTES("@"), "`"));
    assert_false(bytes_is_nocase(BYTES("É"), "é") || bytes_is_nocase(BYTES("a"), "ab"));
}

static void test_trimming(void **state)
{
    (void)state;
    assert_bytes(bytes_trim(BYTES(" \t\r\na b\n ")), "a b");
    assert_bytes(bytes_trim(BYTES("  ")), "");
    assert_null(bytes_trim(NO_BYTES).ptr);
    assert_bytes(bytes_skip_bom(BYTES("\xEF\xBB\xBFx")), "x");
    assert_bytes(bytes_skip_bom(BYTES("\xEF\xBB")), "\xEF\xBB");
}

static void test_hex_digits(void **state)
{
    (void)state;
    static const char digits[] = "0123456789abcdef0123456789ABCDEF";
    for (int c = 1; c < 256; c++) {
        const char *found = strchr(digits, c);
        assert_int_equal(hex_digit((char)c), found ? (found - digits) % 16 : -1);
    }
}

static void test_numbers_at_an_odd_address(void **state)
{
    (void)state;
    char memory[16], *odd = memory + 1;
    store_be64(odd, 0x0102030405060708);
    assert_memory_equal(odd, "\1\2\3\4\5\6\7\10", 8);
    assert_int_equal(load_le32(odd), 0x04030201);
    store_le16(odd, 0x0A0B);
    assert_int_equal(load_be32(odd), 0x0B0A0304);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_cut_tells_empty_pieces_from_the_end),
        cmocka_unit_test(test_order_is_that_of_unsigned_bytes),
        cmocka_unit_test(test_prefixes_and_suffixes),
        cmocka_unit_test(test_only_ascii_letters_have_a_case),
        cmocka_unit_test(test_trimming),
        cmocka_unit_test(test_hex_digits),
        cmocka_unit_test(test_numbers_at_an_odd_address),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
