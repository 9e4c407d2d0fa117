#include "tests/fuzz/support/fuzz.h"

#include "conf/settings_file.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

struct settings *fuzz_settings(void)
{
    static struct settings settings;
    if (!settings.workers) {
        settings_default(&settings);
        settings.data_map_size = settings.sets_map_size = 64 << 20;
        settings.readers = 16;
        settings.login_minutes = settings.set_timeout = 100000;
        settings.limits.expanded_entities = 200;
        settings.limits.query_seconds = 2;
        settings.limits.request_memory = 64 << 20;
        settings.limits.code_seconds = 1;
        settings.limits.code_write_milliseconds = 200;
        settings.limits.code_memory = 16 << 20;
    }
    return &settings;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

void remove_tree(const char *path)
{
    nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static char folder[PATH_MAX];

static void remove_folder(void)
{
    remove_tree(folder);
}

const char *fuzz_path(struct task *task, const char *name)
{
    if (!*folder) {
        const char *parent = getenv("TMPDIR");
        snprintf(folder, sizeof folder, "%s/entityd-fuzz-XXXXXX", parent ? parent : "/tmp");
        CHECK(mkdtemp(folder) && atexit(remove_folder) == 0, bytes_of(folder));
    }
    return task_format(task, "%s/%s", folder, name);
}

void write_file(const char *path, struct bytes content)
{
    FILE *file = fopen(path, "w");
    CHECK(file, bytes_of(path));
    size_t written = fwrite(content.ptr, 1, content.len, file);
    CHECK(fclose(file) == 0 && written == content.len, bytes_of(path));
}

struct bytes exact_copy(struct task *task, struct bytes text)
{
    /* Even malloc(0) has a byte that may be read. */
    char *copy = malloc(MAX(text.len, 1U));
    MUST(task, copy && task_defer(task, free, copy));
    if (!text.len)
        return (struct bytes){copy + 1, 0};
    return (struct bytes){memcpy(copy, text.ptr, text.len), text.len};
}

/* On standard output, since make fuzz silences the warnings on standard error. */
static void show(struct bytes text)
{
    printf("  %.*s\n", (int)MIN(text.len, 4000U), text.ptr ? text.ptr : "");
    fflush(stdout);
}

void fuzz_fail(const char *file, int line, const char *property, struct bytes about)
{
    printf("%s:%d: not true: %s\n", file, line, property);
    show(about);
    abort();
}

struct bytes error_text(const struct task *task)
{
    return bytes_of(task_failed(task) ? task->error->items[0].message : "no error was reported");
}

void check_same(const char *file, int line, struct bytes a, struct bytes b)
{
    if (!bytes_equal(a, b)) {
        show(a);
        fuzz_fail(file, line, "the texts above and below are the same", b);
    }
}

bool accepted(struct task *task, bool succeeded)
{
    enum error_code cause = error_cause(task->error);
    CHECK(succeeded == (cause == ERR_NONE), error_text(task));
    CHECK(!is_machine_fault(cause), error_text(task));
    task_forget_error(task);
    return succeeded;
}
