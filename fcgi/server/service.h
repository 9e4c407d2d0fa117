/* An application with its database open: what one process serves, by either transport. */
#pragma once

#include "fcgi/server/server.h"

struct service {
    const struct application *application;
    const char *dir;
    struct settings settings;

    void *state; /* the application's; NULL while closed */
    struct task task;
    struct error error;
};

/* These two log their failures. After a failed load the settings are as they were. */
bool service_load_settings(struct service *service);
bool service_open(struct service *service);
void service_close(struct service *service);

/* Answers one request, with a 500 if the service is closed, and rewinds `task`.
 * Returns whether the connection is fit for another request. */
bool service_answer(const struct service *service, struct task *task, struct transport *transport);

void service_tidy(const struct service *service);
