/* Reads entityd.conf, and writes a first one. */
#pragma once

#include "conf/settings.h"

void settings_default(struct settings *settings);

/* Reads the text of a settings file over the defaults. An error names the line and the cause. */
bool settings_parse(struct task *task, struct bytes text, struct settings *settings);

/* Reads DIR/entityd.conf. Without that file the defaults apply. */
bool settings_load(struct task *task, const char *dir, struct settings *settings);

/* A settings file that shows every default in a comment. */
void settings_write_sample(struct buf *out);
