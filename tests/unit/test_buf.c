#include "tests/unit/unit.h"

static void test_writers(void **state)
{
    struct buf buf = buf_make(*state);
    assert_bytes(buf_bytes(&buf), "");
    const int64_t numbers[] = {0, -1, 10, INT64_MAX, INT64_MIN};
    for (size_t i = 0; i < COUNT(numbers); i++) {
        buf_put_int(&buf, numbers[i]);
        buf_putc(&buf, ' ');
    }
    buf_put(&buf, NO_BYTES);
    buf_printf(&buf, "%s%3d", "end", 7);
    assert_bytes(buf_bytes(&buf), "0 -1 10 9223372036854775807 -9223372036854775808 end  7");
}

static void test_as_an_array(void **state)
{
    struct buf buf = buf_make(*state);
    for (uint64_t i = 0; i < 50000; i++)
        BUF_PUSH(&buf, i);
    assert_int_equal(BUF_COUNT(&buf, uint64_t), 50000);
    for (uint64_t i = 0; i < 50000; i++)
        assert_int_equal(BUF_ITEMS(&buf, uint64_t)[i], i);
}

static void test_the_first_failure_sticks(void **state)
{
    struct buf buf = buf_make(*state);
    buf_puts(&buf, "kept");
    assert_null(buf_room(&buf, SIZE_MAX - 2));
    buf_putc(&buf, '!');
    buf_printf(&buf, "%d", 1);
    assert_true(buf.failed);
    assert_bytes(buf_bytes(&buf), "kept");
    assert_error(*state, ERR_MEMORY, "Out of memory");
}

static bool collect(void *sink, struct bytes content)
{
    buf_put(sink, content);
    return true;
}

static void test_a_drain_gets_everything_in_order(void **state)
{
    struct buf drained = buf_make(*state), plain = buf_make(*state);
    struct buf buf = {.task = *state, .drain = collect, .sink = &drained, .drain_at = 100};
    for (int64_t i = 0; i < 5000; i++) {
        buf_put_int(&buf, i);
        buf_put_int(&plain, i);
    }
    assert_in_range(buf.capacity, 1, 200);
    assert_true(buf_flush(&buf));
    assert_true(bytes_equal(buf_bytes(&drained), buf_bytes(&plain)));
}

static bool refuse(void *calls, struct bytes content)
{
    (void)content;
    ++*(int *)calls;
    return false;
}

static void test_a_drain_that_fails_is_not_asked_again(void **state)
{
    int calls = 0;
    struct buf buf = {.task = *state, .drain = refuse, .sink = &calls, .drain_at = 100};
    for (int i = 0; i < 1000; i++)
        buf_putc(&buf, 'x');
    assert_false(buf_flush(&buf));
    assert_int_equal(calls, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_writers),
        TASK_TEST(test_as_an_array),
        TASK_TEST(test_the_first_failure_sticks),
        TASK_TEST(test_a_drain_gets_everything_in_order),
        TASK_TEST(test_a_drain_that_fails_is_not_asked_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
