#include "conf/roles_file.h"

#include "conf/file.h"

const struct roles *roles_load(struct task *task, const char *dir)
{
    const char *path = task_format(task, "%s/" ROLES_FILE, dir);
    struct bytes text;
    if (!path || !file_read_text(task, path, false, &text))
        return NULL;
    const struct roles *roles = roles_parse(task, text);
    if (!roles)
        task_locate_error(task, "%s", path);
    return roles;
}
