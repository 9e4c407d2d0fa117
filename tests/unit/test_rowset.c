/* A list becomes the same bitmap by each of the ways that its order and density choose. */
#include "tests/unit/unit.h"

#include "core/query/rowset.h"

static void check_list(struct task *task, struct rowlist list)
{
    rowset *expected = rowset_new(task);
    for (size_t i = 0; i < list.count; i++)
        rowset_add(expected, list.ids[i]);
    assert_true(roaring_bitmap_equals(rowset_of_list(task, list), expected));
}

static void test_lists_of_any_order_and_density(void **state)
{
    /* A step of 16 fills a block with 4,096 ids, the most that an array container holds. */
    static const uint32_t steps[] = {1, 15, 16, 17, 1000, 70000};
    static const size_t counts[] = {0, 1, 64, 65, 4096, 4097, 20000};
    struct task *task = task_scratch(*state);
    for (size_t i = 0; i < COUNT(steps) * COUNT(counts); i++, task_rewind(task)) {
        size_t count = counts[i % COUNT(counts)];
        struct rowlist list = {NEW_ARRAY(task, uint32_t, count), count};
        for (uint32_t k = 0; k < count; k++)
            list.ids[k] = 65536 + k * steps[i / COUNT(counts)];
        check_list(task, list);
        if (count) {
            list.ids[count - 1] = list.ids[count / 2];
            check_list(task, list);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {TASK_TEST(test_lists_of_any_order_and_density)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
