#include "tests/unit/unit.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

#include "conf/settings_file.h"

struct fixture {
    struct task task;
    struct error error;
    struct settings settings;
};

int unit_start_task(void **state)
{
    struct fixture *fixture = malloc(sizeof *fixture);
    if (!fixture)
        return -1;
    settings_default(&fixture->settings);
    task_init(&fixture->task, &fixture->error, &fixture->settings.limits);
    *state = fixture;
    return 0;
}

int unit_end_task(void **state)
{
    task_end(*state);
    free(*state);
    return 0;
}

void unit_check_bytes(struct bytes actual, const char *expected, const char *file, int line)
{
    if (actual.ptr && bytes_is(actual, expected))
        return;
    print_error("expected \"%s\", got %s\"%.*s\"\n", expected, actual.ptr ? "" : "absent ",
                (int)actual.len, actual.ptr ? actual.ptr : "");
    _fail(file, line);
}

void unit_check_error(struct task *task, enum error_code code, const char *part, const char *file,
                      int line)
{
    const char *message = task_failed(task) ? task->error->items[0].message : "";
    if (error_cause(task->error) != code || !strstr(message, part)) {
        print_error("expected error %d with \"%s\", got %d \"%s\"\n", code, part,
                    error_cause(task->error), message);
        _fail(file, line);
    }
    task_forget_error(task);
}

struct bytes unit_json(struct task *task, const char *text)
{
    char *copy = task_copy(task, bytes_of(text));
    for (char *quote = copy; (quote = strchr(quote, '\''));)
        *quote = '"';
    return bytes_of(copy);
}

const char *unit_repeat(struct task *task, const char *piece, size_t count)
{
    struct buf text = buf_make(task);
    while (count--)
        buf_puts(&text, piece);
    return task_copy(task, buf_bytes(&text));
}

static int remove_entry(const char *path, const struct stat *file, int kind, struct FTW *where)
{
    (void)file, (void)kind, (void)where;
    return remove(path);
}

static void remove_folder(void *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *unit_folder(struct task *task)
{
    const char *parent = getenv("TMPDIR");
    char *path = task_format(task, "%s/entityd-XXXXXX", parent ? parent : "/tmp");
    assert_non_null(mkdtemp(path));
    assert_true(task_defer(task, remove_folder, path));
    return path;
}

uint64_t unit_random(void)
{
    static unsigned short state[3] = {1, 2, 3};
    uint64_t high = (uint32_t)jrand48(state);
    return high << 32 | (uint32_t)jrand48(state);
}
