/* Index components sort as their values do, also beside bounds that no row can hold. */
#include "tests/unit/unit.h"

#include <math.h>

#include "store/data/index.h"

enum { TRIALS = 200000, UUID_DIGITS = 32, DAY_MS = 86400000 };

static struct key component_of(enum type type, struct value value)
{
    struct attribute attribute = {.type = type};
    struct key key = {0};
    index_key_add(&key, &(struct index){.width = 1, .attributes = {&attribute}}, 0, &value);
    return key;
}

static int sign(int number)
{
    return (number > 0) - (number < 0);
}

static void check_order(enum type type, struct value stored, struct value bound)
{
    struct key entry = component_of(type, stored), probe = component_of(type, bound);
    int order = sign(value_compare(&stored, &bound));
    assert_in_range((unsigned char)probe.data[0], INDEX_TAG_LOWEST, INDEX_TAG_HIGHEST);
    assert_int_equal(sign(bytes_compare(key_bytes(&entry), key_bytes(&probe))), order);
    key_add32(&entry, (uint32_t)unit_random());
    assert_int_equal(bytes_starts(key_bytes(&entry), key_bytes(&probe)), order == 0);
}

static struct value integer(int64_t number)
{
    return (struct value){.kind = KIND_INTEGER, .integer = number};
}

/* Often at the edge of a size. */
static int64_t some_integer(void)
{
    uint64_t bits = unit_random() % 2 ? unit_random() >> unit_random() % 64
                                      : (UINT64_C(1) << unit_random() % 64) - unit_random() % 2;
    return (int64_t)(unit_random() % 2 ? bits : ~bits);
}

static void test_integers(void **state)
{
    (void)state;
    for (int i = 0; i < TRIALS; i++)
        check_order(TYPE_LONG64, integer(some_integer()), integer(some_integer()));
}

/* Of any size, but finite. */
static struct value some_real(void)
{
    struct value value = {.kind = KIND_REAL};
    do
        memcpy(&value.real, &(uint64_t){unit_random()}, sizeof value.real);
    while (!isfinite(value.real));
    return value;
}

static void test_reals(void **state)
{
    (void)state;
    for (int i = 0; i < TRIALS; i++)
        check_order(TYPE_NUMBER, some_real(), some_real());
}

static void test_days_beside_times(void **state)
{
    (void)state;
    for (int i = 0; i < TRIALS; i++) {
        int64_t day = (int64_t)(unit_random() % 600) - 300;
        int64_t near = (day + (int64_t)(unit_random() % 3) - 1) * DAY_MS;
        check_order(TYPE_DATE, integer(day * DAY_MS),
                    integer(near + (int64_t)(unit_random() % 3) - 1));
    }
}

static char one_of(const char *characters)
{
    return characters[unit_random() % strlen(characters)];
}

static void test_uuids_beside_any_text(void **state)
{
    (void)state;
    for (int i = 0; i < TRIALS; i++) {
        char id[UUID_DIGITS], text[UUID_DIGITS + 2];
        size_t shared = unit_random() % (UUID_DIGITS + 1), run = unit_random() % UUID_DIGITS;
        char ending = one_of("0f");
        for (size_t at = 0; at < sizeof id; at++)
            id[at] = (char)(at > run ? ending : one_of("09af"));
        for (size_t at = 0; at < sizeof text; at++)
            text[at] = (char)(at < shared ? id[at] : one_of("-09:`afg\xFF"));
        size_t length = shared + unit_random() % 3;
        check_order(TYPE_UUID, (struct value){.kind = KIND_TEXT, .text = {id, sizeof id}},
                    (struct value){.kind = KIND_TEXT, .text = {text, length}});
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_integers),
        TASK_TEST(test_reals),
        TASK_TEST(test_days_beside_times),
        TASK_TEST(test_uuids_beside_any_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
