#include "tests/unit/unit.h"

#include <errno.h>
#include <stdalign.h>

#include "core/base/clock.h"

static void test_pieces_are_aligned_and_apart(void **state)
{
    enum { PIECES = 300, STEP = 37 };
    unsigned char *pieces[PIECES];
    for (int round = 0; round < 2; round++) {
        for (size_t i = 0; i < PIECES; i++) {
            pieces[i] = task_alloc(*state, i, STEP);
            assert_non_null(pieces[i]);
            assert_int_equal((uintptr_t)pieces[i] % alignof(max_align_t), 0);
            memset(pieces[i], (int)i, i * STEP);
        }
        for (size_t i = 1; i < PIECES; i++)
            assert_true(pieces[i][0] == i % 256 && pieces[i][i * STEP - 1] == i % 256);
        task_rewind(*state);
    }
}

static void test_a_piece_keeps_its_content_as_it_grows(void **state)
{
    struct task *task = *state;
    char *piece = task_copy(task, BYTES("kept"));
    for (size_t size = 5; size < 1 << 20; size *= 3) {
        assert_non_null(task_alloc(task, 1, size));
        piece = arena_grow(&task->arena, piece, size, size * 3);
        assert_string_equal(piece, "kept");
    }
}

static void test_impossible_sizes_are_an_error(void **state)
{
    assert_null(task_alloc(*state, SIZE_MAX / 2 + 2, 2));
    assert_error(*state, ERR_MEMORY, "Out of memory");
    assert_null(task_zalloc(*state, 1, SIZE_MAX));
    assert_error(*state, ERR_MEMORY, "Out of memory");
}

static char released[8];

static void release(void *letter)
{
    released[strlen(released)] = *(char *)letter;
}

static void test_cleanups_run_once_newest_first(void **state)
{
    struct task *task = *state;
    assert_true(task_defer(task, release, task_copy(task, BYTES("a"))));
    struct task *scratch = task_scratch(task);
    assert_true(task_defer(scratch, release, task_copy(scratch, BYTES("b"))));
    assert_true(task_defer(task, release, task_copy(task, BYTES("c"))));
    task_rewind(task);
    task_rewind(task);
    assert_string_equal(released, "cba");
}

static void test_errors_stack_root_cause_first(void **state)
{
    struct task *task = *state;
    assert_false(fail(task_scratch(task), ERR_BAD_VALUE, "not a %s", "date"));
    for (int i = 0; i < 2 * ERROR_DEPTH; i++)
        task_report(task, ERR_VALIDATION, "layer %d", i);
    assert_false(fail_at(task, "line %d", 7));

    assert_int_equal(task->error->count, ERROR_DEPTH);
    assert_string_equal(task->error->items[1].message, "layer 0");
    assert_false(task_failed_hard(task));
    assert_error(task, ERR_BAD_VALUE, "line 7: not a date");
}

static void test_errno_chooses_the_code(void **state)
{
    static const struct {
        int number;
        enum error_code code;
    } cases[] = {{ENOSPC, ERR_STORAGE_FULL},
                 {EDQUOT, ERR_STORAGE_FULL},
                 {ENOMEM, ERR_MEMORY},
                 {EACCES, ERR_SYSTEM}};

    for (size_t i = 0; i < COUNT(cases); i++) {
        const char *message = task_format(*state, "Cannot write x: %s", strerror(cases[i].number));
        errno = cases[i].number;
        assert_false(fail_errno(*state, "Cannot write %s", "x"));
        assert_true(task_failed_hard(*state));
        assert_error(*state, cases[i].code, message);
    }
}

static void test_a_loop_stops_soon_after_the_deadline(void **state)
{
    struct task *task = *state;
    task_start_clock(task);
    assert_true(task_in_time(task));

    task->deadline = clock_steady_us() - 1;
    size_t turn = 0;
    while (turn < 10000 && task_may_continue(task, turn))
        turn++;
    assert_in_range(turn, 0, 256);
    assert_error(task, ERR_TIMEOUT, "30 s (the query_seconds limit)");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_pieces_are_aligned_and_apart),
        TASK_TEST(test_a_piece_keeps_its_content_as_it_grows),
        TASK_TEST(test_impossible_sizes_are_an_error),
        TASK_TEST(test_cleanups_run_once_newest_first),
        TASK_TEST(test_errors_stack_root_cause_first),
        TASK_TEST(test_errno_chooses_the_code),
        TASK_TEST(test_a_loop_stops_soon_after_the_deadline),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
