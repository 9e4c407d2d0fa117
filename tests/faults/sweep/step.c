#include "tests/faults/sweep/step.h"

#include "store/sets/lock.h"
#include "tests/faults/sweep/calls.h"
#include "tests/fuzz/support/ask.h"
#include "tests/fuzz/support/sample.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* That of entityctl, whose place the linker gives to ours. */
int __real_main(int argc, char **argv);

static time_t waited;

/* Both clocks stand still, so that a slow machine makes the same calls as a quick one. */
WRAP(clock_gettime);
int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
    *now = (struct timespec){.tv_sec = 1700000000 + (clock == CLOCK_REALTIME ? waited : 0)};
    return 0;
}

void step_reset(struct task *task)
{
    waited = 0;
    database_fresh();
    sample_next_id(0xC0);
    MUST(task, chdir(fuzz_path(task, ".")) == 0);
    remove_tree("out");
    MUST(task, mkdir("out", 0700) == 0);
    write_file("password", BYTES("correct horse\n"));
}

static bool is_command(const char *step)
{
    return bytes_starts(bytes_of(step), BYTES("entityctl "));
}

void step_prepare(struct task *task, const char *step)
{
    if (is_command(step))
        database_close();
    MUST(task, is_command(step) ? !!freopen("password", "r", stdin) : !!database_open());
}

static struct result run_entityctl(struct task *task, const char *line)
{
    char *words[32] = {0}, *rest = task_copy(task, bytes_of(line));
    int count = 0;
    while ((size_t)count + 1 < COUNT(words) && (words[count] = strtok_r(rest, " ", &rest)))
        count++;

    struct buf output = buf_make(task), errors = buf_make(task);
    calls_capture(&output, &errors);
    int status = __real_main(count, words);
    calls_capture(NULL, NULL);
    return (struct result){status, buf_bytes(&output), buf_bytes(&errors)};
}

static struct result run_request(struct task *task, const char *request)
{
    struct answer answer = ask(task, bytes_of(request));
    struct buf whole = buf_make(task);
    buf_put(&whole, answer.headers);
    buf_put(&whole, answer.body);
    return (struct result){answer.status, buf_bytes(&whole), answer.message};
}

static struct result run_tidy(struct task *task)
{
    struct error error;
    struct task own;
    task_init(&own, &error, task->limits);
    bool done = lease_tidy(database_open(), &own) && lock_tidy(database_open(), &own);
    task_end(&own);
    return (struct result){!done, NO_BYTES, done ? NO_BYTES : exact_copy(task, error_text(&own))};
}

struct result step_run(struct task *task, const char *step)
{
    if (bytes_starts(bytes_of(step), BYTES("wait "))) {
        waited += strtol(step + strlen("wait "), NULL, 10);
        return (struct result){0};
    }
    if (bytes_starts(bytes_of(step), BYTES("code "))) {
        database_open_with_code(step + strlen("code "));
        return (struct result){0};
    }
    return is_command(step)            ? run_entityctl(task, step)
           : strcmp(step, "tidy") == 0 ? run_tidy(task)
                                       : run_request(task, step);
}
