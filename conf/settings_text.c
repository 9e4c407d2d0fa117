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

static bool is_window(const struct setting *setting)
{
    return setting->offset == offsetof(struct settings, cluster.read_window_ms);
}

static bool is_archive(const struct setting *setting)
{
    return setting->offset == offsetof(struct settings, archive);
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
        if (is_of_host(setting) || is_window(setting) || is_archive(setting))
            continue;
        buf_printf(out, "%s=", setting->name);
        buf_put(out, value_of(out->task, settings, setting));
        buf_putc(out, '\n');
    }
}

static void copy_without(struct bytes rest, bool (*is_left_out)(const struct setting *),
                         struct buf *kept)
{
    while (rest.len) {
        struct bytes line = settings_take_line(&rest), parts = line;
        struct bytes name = bytes_cut(&parts, '=');
        const struct setting *setting = setting_named(bytes_trim(bytes_cut(&name, ':')));
        if (!setting || !is_left_out(setting)) {
            buf_put(kept, line);
            buf_putc(kept, '\n');
        }
    }
}

/* Returns the file's path. */
static const char *read_without(const char *dir, bool (*is_left_out)(const struct setting *),
                                struct buf *kept)
{
    const char *path = task_format(kept->task, "%s/" SETTINGS_FILE, dir);
    struct bytes text;
    if (!path || !file_read_text(kept->task, path, true, &text))
        return NULL;
    copy_without(text, is_left_out, kept);
    return kept->failed ? NULL : path;
}

struct bytes settings_without_archive(struct task *task, struct bytes text)
{
    struct buf kept = buf_make(task);
    copy_without(text, is_archive, &kept);
    return buf_bytes(&kept);
}

bool settings_read_without_host(struct task *task, const char *dir, struct bytes *text)
{
    struct buf kept = buf_make(task);
    bool is_read = read_without(dir, is_of_host, &kept) != NULL;
    *text = buf_bytes(&kept);
    return is_read;
}

bool settings_store_window(struct task *task, const char *dir, uint64_t ms)
{
    struct settings settings;
    struct buf text = buf_make(task);
    if (!settings_load(task, dir, &settings) || settings.cluster.read_window_ms == ms)
        return !task_failed(task);
    const char *path = read_without(dir, is_window, &text);
    buf_printf(&text, "read_window_ms = %" PRIu64 "\n", ms);
    return path && !text.failed && file_replace(task, path, buf_bytes(&text));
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
