/* Every command. Each has a file in this folder, and a place in the table in main.c. */
#pragma once

#include "cli/command.h"

extern const struct command model_command;
