/* Requests and commands that give the same result each time, down to ids and timestamps. */
#pragma once

#include "core/base/task.h"

struct result {
    int status; /* of HTTP, or of entityctl */
    struct bytes output, errors;
};

/* Goes back to the sample database in db/, an empty folder out/, and the first time of day. */
void step_reset(struct task *task);

/* Opens or closes the database, as `step` needs it. */
void step_prepare(struct task *task, const char *step);

/* `step` is a request as ask() takes it, "entityctl ARGUMENTS", "wait SECONDS", "code DIR" to
 * serve with DIR/code, or "tidy" for what a worker does each second. */
struct result step_run(struct task *task, const char *step);
