/* The text of --help. */
#pragma once

#include "cli/shell/command.h"

/* Lists the NULL-terminated `commands`: all, or those whose first word is `group`. */
void help_list(struct buf *out, const struct command *const *commands, const char *group);

void help_command(struct buf *out, const struct command *command);

/* Whether the command's name is `group` and a second word. */
bool command_is_in_group(const struct command *command, const char *group);
