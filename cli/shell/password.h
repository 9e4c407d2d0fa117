/* Asks for a password. */
#pragma once

#include "core/base/task.h"

/* At a terminal it prompts twice, without echo. Otherwise it is standard input's first line. */
bool ask_password(struct task *task, size_t most_bytes, struct bytes *password);
