#include "conf/settings_text.h"

#include <inttypes.h>

#include "conf/file.h"
#include "conf/schema.h"
#include "conf/settings_file.h"

#define HOST_HEADING "[cluster]"

static bool is_of_host(const struct setting *setting)
{
    return bytes_starts(bytes_of(setting->name), BYTES("etcd")) ||
           bytes_is_among(bytes_of(setting->name), "cluster_name host_name", ' ');
}

void settings_write_sample(struct buf *out)
{
    buf_puts(out, "# Settings of this database, each shown with its default.\n"
                  "# Remove the # before one to change it, then send entityd a SIGHUP.\n");
    const char *section = "";
    for (const struct setting *setting = setting_table; setting->name; setting++) {
        if (strcmp(section, setting->section) != 0)
            buf_printf(out, "\n[%s]\n", setting->section);
        section = setting->section;
        buf_printf(out, "\n# %s\n#%s =%s%s\n", setting->help, setting->name,
                   *setting->initial ? " " : "", setting->initial);
    }
}

static struct bytes value_of(struct task *task, const struct settings *settings,
                             const struct setting *setting)
{
    const void *field = (const char *)settings + setting->offset;
    if (setting->kind == SETTING_NUMBER || setting->kind == SETTING_SIZE)
        return bytes_of(task_format(task, "%" PRIu64, *(const uint64_t *)field));
    if (setting->kind != SETTING_CHOICE)
        return bytes_of(field);
    struct bytes rest = bytes_of(setting->choices);
    for (uint64_t i = 0; i < *(const uint64_t *)field; i++)
        bytes_cut(&rest, '|');
    return bytes_cut(&rest, '|');
}

void settings_write_shared(struct buf *out, const struct settings *settings)
{
    for (const struct setting *setting = setting_table; setting->name; setting++) {
        if (is_of_host(setting))
            continue;
        buf_printf(out, "%s=", setting->name);
        buf_put(out, value_of(out->task, settings, setting));
        buf_putc(out, '\n');
    }
}

bool settings_read_without_host(struct task *task, const char *dir, struct bytes *text)
{
    const char *path = task_format(task, "%s/" SETTINGS_FILE, dir);
    struct buf kept = buf_make(task);
    struct bytes rest;
    if (!path || !file_read_text(task, path, true, &rest))
        return false;
    while (rest.len) {
        struct bytes line = settings_take_line(&rest), parts = line;
        struct bytes name = bytes_cut(&parts, '=');
        const struct setting *setting = setting_named(bytes_trim(bytes_cut(&name, ':')));
        if (!setting || !is_of_host(setting)) {
            buf_put(&kept, line);
            buf_putc(&kept, '\n');
        }
    }
    *text = buf_bytes(&kept);
    return !kept.failed;
}

void settings_write_host(struct buf *out, const struct settings *settings)
{
    struct bytes text = buf_bytes(out);
    if (!memmem(text.ptr, text.len, HOST_HEADING, strlen(HOST_HEADING)))
        buf_puts(out, "\n" HOST_HEADING "\n");
    for (const struct setting *setting = setting_table; setting->name; setting++) {
        struct bytes rest = is_of_host(setting) ? value_of(out->task, settings, setting) : NO_BYTES;
        while (rest.len) {
            struct bytes item = bytes_cut(&rest, setting_is_list(setting) ? ' ' : '\n');
            buf_printf(out, "%s = %.*s\n", setting->name, (int)item.len, item.ptr);
        }
    }
}
