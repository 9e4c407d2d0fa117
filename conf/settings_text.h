/* Writes settings as entityd.conf has them. */
#pragma once

#include "conf/settings.h"

/* A settings file that shows every default in a comment. */
void settings_write_sample(struct buf *out);

/* A line "name=value" for each setting that the hosts of a cluster would usually share. */
void settings_write_shared(struct buf *out, const struct settings *settings);

/* The text of DIR/entityd.conf, without the lines that make it that of a host in a cluster. */
bool settings_read_without_host(struct task *task, const char *dir, struct bytes *text);

/* Adds such lines to the text of a settings file. */
void settings_write_host(struct buf *out, const struct settings *settings);

/* Changes read_window_ms in DIR/entityd.conf, and nothing else there. */
bool settings_store_window(struct task *task, const char *dir, uint64_t ms);

/* The text of a settings file, less the archive, which is each host's own affair. */
struct bytes settings_without_archive(struct task *task, struct bytes text);
