/* sweep SEED MOST CASE...
 *
 * A case is steps (see step.h) with "\n--\n" between them, and is about the last. That is run once
 * as it is, and then again with each of its calls failing, once and for good. It should do exactly
 * what it did before, or else name the failure and change nothing.
 *
 * At most MOST calls of a case are tried: at random, but the first from each call stack before any
 * second. A line of JSON for each case counts the trials, and lists those that went otherwise. */
#include "core/value/encode.h"
#include "tests/faults/sweep/calls.h"
#include "tests/faults/sweep/state.h"
#include "tests/faults/sweep/step.h"
#include "tests/fuzz/support/database.h"

#include <stdio.h>
#include <stdlib.h>

#define BETWEEN_STEPS "\n--\n"

struct call {
    uint64_t place;
    size_t number;
    size_t repeat; /* how many came from its place before it */
    long lot;
};

struct expectation {
    const char *steps;
    struct result result;
    struct state before, after;
};

/* Runs all steps but the last, and returns that. */
static const char *set_up(struct task *task, const char *steps)
{
    step_reset(task);
    for (const char *end; (end = strstr(steps, BETWEEN_STEPS));
         steps = end + strlen(BETWEEN_STEPS)) {
        const char *step = task_copy(task, (struct bytes){steps, (size_t)(end - steps)});
        step_prepare(task, step);
        struct result result = step_run(task, step);
        CHECK(result.status == 0 || result.status == 200, result.errors);
    }
    step_prepare(task, steps);
    return steps;
}

static int by_place(const void *first, const void *second)
{
    const struct call *a = first, *b = second;
    return a->place != b->place ? (a->place > b->place) - (a->place < b->place)
                                : (a->number > b->number) - (a->number < b->number);
}

static int by_turn(const void *first, const void *second)
{
    const struct call *a = first, *b = second;
    return a->repeat != b->repeat ? (a->repeat > b->repeat) - (a->repeat < b->repeat)
                                  : (a->lot > b->lot) - (a->lot < b->lot);
}

static struct call *put_in_turn(struct task *task, const uint64_t *places, size_t count)
{
    struct call *calls = NEW_ARRAY(task, struct call, count);
    for (size_t i = 0; i < count; i++)
        calls[i] = (struct call){places[i], i, 0, lrand48()};
    qsort(calls, count, sizeof *calls, by_place);
    for (size_t i = 1; i < count; i++)
        calls[i].repeat = calls[i].place == calls[i - 1].place ? calls[i - 1].repeat + 1 : 0;
    qsort(calls, count, sizeof *calls, by_turn);
    return calls;
}

static bool mentions(struct bytes text, const char *part)
{
    return text.len && memmem(text.ptr, text.len, part, strlen(part));
}

static bool is_same(struct result a, struct result b)
{
    return a.status == b.status && bytes_equal(a.output, b.output);
}

/* How the outcome of a failure deviates, or NULL. */
static const char *judge(struct task *task, const struct expectation *expected,
                         struct result result, const char *failure)
{
    bool is_done = is_same(result, expected->result);
    struct state state = state_now(), right = is_done ? expected->after : expected->before;
    if (!is_done && result.status != 500 && result.status != 1)
        return state.files == expected->after.files ? "another answer" : "other files";
    if (state.files != right.files)
        return state.files == expected->after.files ? "done, but failed" : "other files";
    if (!is_done && !mentions(result.errors, failure))
        return "failure not named";
    if (state.sets == right.sets)
        return NULL;
    database_check_sound(task);
    return "other sets";
}

/* Returns whether the step was refused. */
static bool try_failure(struct task *task, const struct expectation *expected, size_t number,
                        bool lasts, struct buf *deviations)
{
    const char *step = set_up(task, expected->steps);
    int descriptors = state_open_descriptors();
    calls_fail(number, lasts);
    struct result result = step_run(task, step);
    const char *failure = calls_stop();
    CHECK(failure && state_open_descriptors() == descriptors, bytes_of(step));

    const char *deviation = judge(task, expected, result, failure);
    if (deviation) {
        buf_printf(deviations, "%s{\"call\":%zu,\"lasts\":%d,\"kind\":\"%s\",\"status\":%d",
                   deviations->len ? "," : "", number, lasts, deviation, result.status);
        encode_text_member(deviations, "errors", result.errors);
        buf_putc(deviations, '}');
    }
    return !is_same(result, expected->result);
}

/* Runs the case as it is, and lists its calls. */
static void observe(struct task *task, struct expectation *expected, struct buf *places)
{
    /* The first run fills caches. */
    step_run(task, set_up(task, expected->steps));

    const char *step = set_up(task, expected->steps);
    expected->before = state_now();
    calls_spare(task);
    calls_list(places);
    expected->result = step_run(task, step);
    calls_stop();
    expected->after = state_now();
    database_check_sound(task);
}

static void sweep(struct task *task, const char *steps, size_t most)
{
    struct expectation expected = {.steps = steps};
    struct buf places = buf_make(task), deviations = buf_make(task);
    observe(task, &expected, &places);

    size_t count = BUF_COUNT(&places, uint64_t), trials = 2 * MIN(count, most), refusals = 0;
    const struct call *calls = put_in_turn(task, BUF_ITEMS(&places, uint64_t), count);
    struct task *trial = task_scratch(task);
    calls_spare(trial);
    for (size_t i = 0; i < trials; i++, task_rewind(trial))
        refusals += try_failure(trial, &expected, calls[i / 2].number, i % 2, &deviations);
    printf("{\"status\":%d,\"trials\":%zu,\"refusals\":%zu,\"deviations\":[%.*s]}\n",
           expected.result.status, trials, refusals, (int)deviations.len,
           buf_bytes(&deviations).ptr);
}

int __wrap_main(int argc, char **argv);
int __wrap_main(int argc, char **argv)
{
    struct error error;
    struct task task;
    task_init(&task, &error, &fuzz_settings()->limits);
    CHECK(argc > 3, BYTES("usage: sweep SEED MOST CASE..."));
    setvbuf(stdout, NULL, _IOLBF, 0);
    srand48(strtol(argv[1], NULL, 10));
    for (int i = 3; i < argc; i++, task_rewind(&task))
        sweep(&task, argv[i], strtoul(argv[2], NULL, 10));
    task_end(&task);
    return 0;
}
