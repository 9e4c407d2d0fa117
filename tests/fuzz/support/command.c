#include "tests/fuzz/support/command.h"

#include "cli/shell/arguments.h"

#include <stdarg.h>
#include <stdio.h>

struct outcome run_entityctl(struct task *task, const struct command *command,
                             const char *arguments, ...)
{
    char line[4096], *words[32] = {0}, *rest = line;
    va_list values;
    va_start(values, arguments);
    vsnprintf(line, sizeof line, arguments, values);
    va_end(values);
    for (size_t count = 0; count + 1 < COUNT(words); count++)
        words[count] = strtok_r(rest, " ", &rest);

    struct error error;
    struct task own;
    task_init(&own, &error, task->limits);
    struct buf printed = buf_make(task);
    struct buf out = {.task = &own, .drain = buf_take, .sink = &printed, .drain_at = 4096};
    struct call call = {command, &own, &out, .settings = *fuzz_settings()};
    bool done = arguments_parse(&call, words) && command->run(&call);
    done = buf_flush(&out) && done && !task_failed(&own);
    task_end(&own);
    return (struct outcome){done, buf_bytes(&printed), bytes_of(task_copy(task, error_text(&own))),
                            error_cause(&error)};
}
