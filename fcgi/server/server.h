/* Runs an application as a supervised pool, as one worker on fd 0, or as a CGI program. */
#pragma once

#include "fcgi/server/service.h"

/* The whole of main(). Returns the exit status. */
int server_main(int argc, char **argv, const struct application *application);
