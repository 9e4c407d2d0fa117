/* An application with its database open: what one process serves, by either transport. */
#pragma once

#include "conf/settings.h"
#include "core/model/code.h"
#include "fcgi/server/exchange.h"

/* The roles and the code, as they were at a start or reload. A host of a cluster has none. */
struct sources {
    struct bytes roles_text; /* absent if there was no roles.json */
    struct code_files code;

    /* Private. */
    struct task task;
    struct error error;
};

struct application {
    /* Opens the database in `dir`; NULL on failure. Called in each worker after its fork, and in
     * a throw-away child to check the files before a start or reload. The database is open
     * until `task` ends, and the other arguments last as long. */
    void *(*open)(struct task *task, const char *dir, const struct settings *settings,
                  const struct sources *sources);

    /* Optional. Starts what a worker does in the background, until the same `task` ends. */
    bool (*begin_duties)(void *state, struct task *task);

    /* Fills the reply. Called from many threads at once. A failure of the server itself (a 5xx
     * with task_failed_hard) is left in the task, to be logged. */
    void (*answer)(void *state, struct exchange *exchange);

    /* What waiting requests are woken by; see struct wait. Called often while any wait. */
    bool (*look)(void *state, struct task *task, int64_t *version);

    /* A bounded batch of housekeeping: about once a second, or after a CGI request. */
    void (*tidy)(void *state, struct task *task);
};

struct service {
    const struct application *application;
    const char *dir;

    /* The files as service_load found them. Workers inherit these and never read the files, so
     * that one which replaces another obeys the same rules, whatever was edited since. */
    struct settings settings;
    struct sources *sources;

    void *state; /* the application's; NULL while closed */
    struct task task;
    struct error error;
};

/* Reads entityd.conf, roles.json and code/ into a service that has no sources yet. Logs a failure.
 */
bool service_load(struct service *service);
void service_unload(struct service *service);

/* Logs a failure. */
bool service_open(struct service *service);
void service_close(struct service *service);

enum answer {
    ANSWER_SENT,
    ANSWER_WAITS,  /* `transport->waiter` is to be parked */
    ANSWER_BROKEN, /* the connection is not fit for another request */
};

/* Runs one request, with a 500 if the service is closed, and rewinds `task`. */
enum answer service_answer(const struct service *service, struct task *task,
                           struct transport *transport);

/* A failure is not logged: the requests that meet it tell of it. */
bool service_look(const struct service *service, int64_t *version);

void service_tidy(const struct service *service);
