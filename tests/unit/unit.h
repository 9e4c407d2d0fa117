/* cmocka, and what every unit test needs beside it. Include this first.
 *
 *     static void test_something(void **state)
 *     {
 *         struct task *task = *state;
 *         ...
 *     }
 *     const struct CMUnitTest tests[] = {TASK_TEST(test_something)};                     */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#undef fail /* ours reports an error; use fail_test */

#include "core/base/buf.h"

#define fail_test(...) (print_error(__VA_ARGS__), print_error("\n"), _fail(__FILE__, __LINE__))

/* A test whose state is a fresh task, with the default limits. */
#define TASK_TEST(test) cmocka_unit_test_setup_teardown(test, unit_start_task, unit_end_task)
int unit_start_task(void **state);
int unit_end_task(void **state);

#define assert_bytes(actual, expected) unit_check_bytes(actual, expected, __FILE__, __LINE__)
void unit_check_bytes(struct bytes actual, const char *expected, const char *file, int line);

/* Checks the root cause's code and a part of its message, and then forgets the error. */
#define assert_error(task, code, part) unit_check_error(task, code, part, __FILE__, __LINE__)
void unit_check_error(struct task *task, enum error_code code, const char *part, const char *file,
                      int line);

/* JSON is easier to read in C with single quotes. This makes them double. */
struct bytes unit_json(struct task *task, const char *text);

const char *unit_repeat(struct task *task, const char *piece, size_t count);

/* A new folder, removed with its content when the task ends. */
const char *unit_folder(struct task *task);

/* The same sequence on every run. */
uint64_t unit_random(void);
