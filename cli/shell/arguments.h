/* Reads a command line by the description of its command. */
#pragma once

#include "cli/shell/command.h"

/* Fills in the call's arguments and options from the NULL-terminated `words`. An option is
 * "--name value" or "--name=value", anywhere before a "--". */
bool arguments_parse(struct call *call, char **words);

/* Whether -h or --help is among them. */
bool arguments_ask_for_help(char **words);
