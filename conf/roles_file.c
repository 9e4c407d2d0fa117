#include "conf/roles_file.h"

#include <errno.h>

#include "conf/file.h"

static bool parse(struct task *task, struct roles_file *file)
{
    return (file->roles = roles_parse(task, file->text)) || fail_at(task, "%s", file->path);
}

bool roles_file_read(struct task *task, const char *dir, bool optional, struct roles_file *file)
{
    *file = (struct roles_file){.path = roles_file_path(task, dir)};
    if (!file->path || !file_read_text(task, file->path, optional, &file->text))
        return false;
    return !file->text.ptr || parse(task, file);
}

const struct roles *roles_load(struct task *task, const char *dir)
{
    struct roles_file file;
    return roles_file_read(task, dir, false, &file) ? file.roles : NULL;
}

const struct roles *roles_from_text(struct task *task, const char *dir, struct bytes text)
{
    struct roles_file file = {.path = roles_file_path(task, dir), .text = text};
    if (!file.path)
        return NULL;
    if (!text.ptr) {
        errno = ENOENT;
        task_report_errno(task, "Cannot open %s", file.path);
        return NULL;
    }
    return parse(task, &file) ? file.roles : NULL;
}
