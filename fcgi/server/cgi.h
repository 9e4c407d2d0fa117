/* Plain CGI: one request in the environment and on standard input, one reply on standard output. */
#pragma once

#include "fcgi/server/service.h"

/* Whether a web server has started this process for one request. */
bool cgi_detected(void);

/* Opens the service, answers and closes it. If it cannot be opened, answers 500 and fails. */
bool cgi_run(struct service *service);
