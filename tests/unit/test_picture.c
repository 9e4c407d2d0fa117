#include "tests/unit/unit.h"

#include "core/value/picture.h"

static void test_content_counts_before_the_declared_type(void **state)
{
    const struct {
        const char *content, *declared, *type;
    } cases[] = {
        {"GIF89a...", "text/html", "image/gif"},
        {"RIFF1234WEBP", "image/png", "image/webp"},
        {"GIF89", "", ""},
        {"<svg/>", " Image/SVG+xml; charset=utf-8", "image/svg+xml"},
        {"", "image/jp2", "image/jp2"},
        {"", "image/", ""},
        {"", "image/a b", ""},
        {"", task_format(*state, "image/%s", unit_repeat(*state, "x", 95)), ""},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct bytes type;
        assert_true(
            picture_type(*state, bytes_of(cases[i].content), bytes_of(cases[i].declared), &type));
        assert_bytes(type, cases[i].type);
    }
}

static void test_names_of_a_format(void **state)
{
    (void)state;
    static const struct {
        const char *type, *format;
        bool matches;
    } cases[] = {
        {"image/jpeg", "image/JPEG", true},
        {"image/jpeg", "jpeg", true},
        {"image/jpeg", ".JPG", true},
        {"image/jpeg", "png", false},
        {"image/svg+xml", "svg", true},
        {"image/svg+xml", "xml", false},
        {"", "png", false},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_int_equal(picture_has_format(bytes_of(cases[i].type), bytes_of(cases[i].format)),
                         cases[i].matches);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_content_counts_before_the_declared_type),
        cmocka_unit_test(test_names_of_a_format),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
