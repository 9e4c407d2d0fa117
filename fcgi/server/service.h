/* An application with its database open: what one process serves, by either transport. */
#pragma once

#include "fcgi/server/server.h"

struct service {
    const struct application *application;
    const char *dir;

    /* The files as service_load found them. Workers inherit these and never read the files, so
     * that one which replaces another obeys the same rules, whatever was edited since. */
    struct settings settings;
    struct bytes roles_text;

    void *state; /* the application's; NULL while closed */
    struct task task;
    struct error error;
};

/* Reads entityd.conf and roles.json into a service that has no roles yet. Logs a failure. */
bool service_load(struct service *service);
void service_unload(struct service *service);

/* Logs a failure. */
bool service_open(struct service *service);
void service_close(struct service *service);

/* Answers one request, with a 500 if the service is closed, and rewinds `task`.
 * Returns whether the connection is fit for another request. */
bool service_answer(const struct service *service, struct task *task, struct transport *transport);

void service_tidy(const struct service *service);
