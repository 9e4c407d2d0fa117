/* Reads entityd.conf. */
#pragma once

#include "conf/settings.h"

void settings_default(struct settings *settings);

/* Reads the text of a settings file over the defaults. An error names the line and the cause. */
bool settings_parse(struct task *task, struct bytes text, struct settings *settings);

/* Reads DIR/entityd.conf. Without that file the defaults apply. */
bool settings_load(struct task *task, const char *dir, struct settings *settings);

/* As a line of that file would, for a setting that exists. */
bool settings_assign(struct task *task, struct settings *settings, const char *name,
                     const char *value);

/* Takes a line off the text of such a file. After the last one `rest` is absent. */
struct bytes settings_take_line(struct bytes *rest);
