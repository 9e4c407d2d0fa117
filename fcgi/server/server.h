/* Runs an application as a supervised pool, as one worker on fd 0, or as a CGI program. */
#pragma once

#include "conf/settings.h"
#include "fcgi/server/exchange.h"

struct application {
    /* Opens the database in `dir`; NULL on failure. Called in each worker after its fork, and in
     * a throw-away child to check the files before a start or reload. The database is open
     * until `task` ends, and the other arguments last as long. `roles_text` is roles.json as
     * it was at that start or reload, and is absent if there was none. */
    void *(*open)(struct task *task, const char *dir, const struct settings *settings,
                  struct bytes roles_text);

    /* Fills the reply. Called from many threads at once. A failure of the server itself (a 5xx
     * with task_failed_hard) is left in the task, to be logged. */
    void (*answer)(void *state, struct exchange *exchange);

    /* A bounded batch of housekeeping: about once a second, or after a CGI request. */
    void (*tidy)(void *state, struct task *task);
};

/* The whole of main(). Returns the exit status. */
int server_main(int argc, char **argv, const struct application *application);
