#include "tests/unit/unit.h"

#include "core/value/json.h"

static void test_what_is_no_json(void **state)
{
    static const struct {
        const char *text, *message;
    } cases[] = {
        {"", "line 1, column 1: Invalid JSON: the text ends too soon"},
        {" \n", "the text ends too soon"},
        {"[1,\r2,\r\n3 4]", "line 3, column 3"},
        {"1 'open", "Invalid JSON: trailing garbage"},
        {"'\xC3'", "line 1, column 2: Invalid JSON: the text is not UTF-8"},
        {"'\\u00g0'", "Invalid JSON"},
        {"'\\udc00\\udc00'", "line 1, column 2: Invalid JSON: half a surrogate pair"},
        {"'\\ud800\\ue000'", "half a surrogate pair"},
        {"'\\ud800\\u0041'", "half a surrogate pair"},
        {"'\\ud800 udc00'", "half a surrogate pair"},
        {"'\\ud800\\ndc00'", "half a surrogate pair"},
    };
    struct task *task = *state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        if (json_parse(task, unit_json(task, cases[i].text)))
            fail_test("%s", cases[i].text);
        assert_error(task, ERR_BAD_INPUT, cases[i].message);
    }
    assert_null(json_parse(task, NO_BYTES));
    assert_error(task, ERR_BAD_INPUT, "the text ends too soon");
}

static void test_escapes(void **state)
{
    static const struct {
        const char *json, *text;
    } cases[] = {
        {"'\\ud83d\\ude00'", "😀"},
        {"'\\\\ud800'", "\\ud800"},
        {"'\\ue000\\n'", "\xEE\x80\x80\n"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const struct json *json = json_parse(*state, unit_json(*state, cases[i].json));
        assert_non_null(json);
        assert_bytes(json->text, cases[i].text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_what_is_no_json),
        TASK_TEST(test_escapes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
