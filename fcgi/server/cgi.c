#include "fcgi/server/cgi.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "conf/file.h"
#include "fcgi/server/log.h"
#include "fcgi/server/request.h"
#include "fcgi/server/transport.h"

struct cgi {
    struct transport transport;
    uint64_t unread; /* the web server need not close our input after the body */
    int patience_ms;
    bool broken;
};

bool cgi_detected(void)
{
    return getenv("GATEWAY_INTERFACE") || getenv("REQUEST_METHOD");
}

static uint64_t body_length(void)
{
    uint64_t length;
    struct bytes announced = bytes_of(getenv("CONTENT_LENGTH"));
    if (!announced.len)
        return getenv("HTTP_TRANSFER_ENCODING") ? UINT64_MAX : 0;
    return request_parse_length(announced, &length) ? length : 0;
}

static ssize_t read_body(struct transport *transport, char *into, size_t size)
{
    struct cgi *cgi = (struct cgi *)transport;
    while (cgi->unread && !cgi->broken) {
        int ready = poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, cgi->patience_ms);
        ssize_t got = ready > 0 ? read(STDIN_FILENO, into, MIN(size, cgi->unread)) : -1;
        if (got >= 0) {
            cgi->unread = got ? cgi->unread - (uint64_t)got : 0;
            return got;
        }
        cgi->broken = ready == 0 || errno != EINTR;
    }
    return cgi->broken ? -1 : 0;
}

/* The web server waits for the end of our output, and should not wait for housekeeping too. */
static void end_output(void)
{
    int nothing = open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (nothing >= 0) {
        dup2(nothing, STDOUT_FILENO);
        close(nothing);
    }
}

static bool write_reply(struct transport *transport, const struct bytes *pieces, size_t count,
                        bool last)
{
    (void)transport;
    for (size_t i = 0; i < count; i++)
        if (!file_write_all(STDOUT_FILENO, pieces[i]))
            return false;
    if (last)
        end_output();
    return true;
}

static bool is_abandoned(struct transport *transport)
{
    (void)transport;
    struct pollfd output = {.fd = STDOUT_FILENO};
    return poll(&output, 1, 0) == 1 && (output.revents & (POLLHUP | POLLERR));
}

bool cgi_run(struct service *service)
{
    if (!service->dir)
        log_line("ENTITYD_DIR is not set: it names the database's folder");
    bool opened = service->dir && service_load(service) && service_open(service);

    struct cgi cgi = {.transport = {.params = environ,
                                    .read = read_body,
                                    .write = write_reply,
                                    .is_abandoned = is_abandoned},
                      .unread = body_length(),
                      .patience_ms = (int)service->settings.socket_seconds * 1000};
    struct error error;
    struct task task;
    task_init(&task, &error, &service->settings.limits);
    task_limit_memory(&task);
    service_answer(service, &task, &cgi.transport);
    task_end(&task);

    if (opened) {
        service_tidy(service);
        service_close(service);
    }
    return opened;
}
