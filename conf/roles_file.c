#include "conf/roles_file.h"

#include "conf/file.h"

bool roles_file_read(struct task *task, const char *dir, bool optional, struct roles_file *file)
{
    *file = (struct roles_file){.path = task_format(task, "%s/" ROLES_FILE, dir)};
    if (!file->path || !file_read_text(task, file->path, optional, &file->text))
        return false;
    return !file->text.ptr || (file->roles = roles_parse(task, file->text)) ||
           fail_at(task, "%s", file->path);
}

const struct roles *roles_load(struct task *task, const char *dir)
{
    struct roles_file file;
    return roles_file_read(task, dir, false, &file) ? file.roles : NULL;
}
