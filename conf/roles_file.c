#include "conf/roles_file.h"

#include <errno.h>

#include "conf/file.h"

static const char *path_in(struct task *task, const char *dir)
{
    return task_format(task, "%s/" ROLES_FILE, dir);
}

bool roles_file_parse(struct task *task, const char *dir, struct bytes text,
                      struct roles_file *file)
{
    *file = (struct roles_file){.path = path_in(task, dir), .text = text};
    if (!file->path)
        return false;
    if (!text.ptr) {
        errno = ENOENT;
        return fail_errno(task, "Cannot open %s", file->path);
    }
    return (file->roles = roles_parse(task, text)) || fail_at(task, "%s", file->path);
}

bool roles_file_read(struct task *task, const char *dir, bool optional, struct roles_file *file)
{
    *file = (struct roles_file){.path = path_in(task, dir)};
    if (!file->path || !file_read_text(task, file->path, optional, &file->text))
        return false;
    return !file->text.ptr || roles_file_parse(task, dir, file->text, file);
}

const struct roles *roles_load(struct task *task, const char *dir)
{
    struct roles_file file;
    return roles_file_read(task, dir, false, &file) ? file.roles : NULL;
}
