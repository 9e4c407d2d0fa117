/* The commands of entityctl, run in this process. */
#pragma once

#include "cli/commands/commands.h"
#include "tests/fuzz/support/fuzz.h"

struct outcome {
    bool done;
    struct bytes output, message;
    enum error_code cause;
};

/* `arguments` are cut at blanks. The database of database.h must be closed if they name it. */
struct outcome run_entityctl(struct task *task, const struct command *command,
                             const char *arguments, ...) __attribute__((format(printf, 3, 4)));
