#include "fcgi/server/server.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "conf/settings_file.h"
#include "fcgi/server/cgi.h"
#include "fcgi/server/endpoint.h"
#include "fcgi/server/flags.h"
#include "fcgi/server/log.h"
#include "fcgi/server/signals.h"
#include "fcgi/server/supervisor.h"
#include "fcgi/server/worker.h"

enum { EXIT_USAGE = 2 };

/* FastCGI lets a launcher close standard output and error. A database file that then took
 * descriptor 2 would have the log written into it. */
static bool fill_standard_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) != fd)
            return false;
    return true;
}

static bool run_lone_worker(struct service *service)
{
    struct endpoint endpoint;
    struct error error;
    struct task task;
    task_init(&task, &error, NULL);
    bool opened = endpoint_open(&task, "-", &endpoint);
    if (!opened)
        log_failure("Cannot listen", &task);
    task_end(&task);
    return opened && service_load(service) && worker_run(service, endpoint.fd, false);
}

static int exit_status(bool ok)
{
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(struct service *service, int argc, char **argv)
{
    /* Before any look at the arguments: a web server fills them from the URL. */
    if (cgi_detected())
        return exit_status(cgi_run(service));

    struct flags flags = {.dir = service->dir};
    enum flags_result result = flags_parse(argc, argv, &flags);
    if (result != FLAGS_RUN)
        return result == FLAGS_DONE ? EXIT_SUCCESS : EXIT_USAGE;

    service->dir = flags.dir;
    signals_block();
    return exit_status(flags.listen ? supervisor_run(service, flags.listen, flags.workers)
                                    : run_lone_worker(service));
}

int server_main(int argc, char **argv, const struct application *application)
{
    if (!fill_standard_descriptors())
        return EXIT_FAILURE;
    /* Both are better met as a failed write. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    struct service service = {.application = application, .dir = getenv("ENTITYD_DIR")};
    settings_default(&service.settings);
    int status = run(&service, argc, argv);
    service_unload(&service);
    return status;
}
