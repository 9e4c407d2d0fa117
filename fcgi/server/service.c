#include "fcgi/server/service.h"

#include <stdlib.h>

#include "conf/code_files.h"
#include "conf/file.h"
#include "conf/roles_file.h"
#include "conf/settings_file.h"
#include "core/base/clock.h"
#include "fcgi/server/log.h"
#include "fcgi/server/metrics.h"
#include "fcgi/server/reply.h"
#include "fcgi/server/request.h"
#include "fcgi/server/waiting.h"

static bool load_settings(struct service *service, struct task *task)
{
    struct settings settings;
    if (!settings_load(task, service->dir, &settings)) {
        log_failure("Cannot read the settings", task);
        return false;
    }
    service->settings = settings;
    return true;
}

static bool load_sources(struct service *service)
{
    struct sources *sources = service->sources = calloc(1, sizeof *sources);
    if (!sources) {
        log_line("Cannot read the roles: %m");
        return false;
    }
    struct task *task = &sources->task;
    task_init(task, &sources->error, NULL);
    if (settings_name_cluster(&service->settings))
        return true;
    const char *path = roles_file_path(task, service->dir);
    if (!path || !file_read_text(task, path, true, &sources->roles_text))
        log_failure("Cannot read the roles", task);
    else if (!code_files_read(task, service->dir, &sources->code))
        log_failure("Cannot read the code", task);
    return !task_failed(task);
}

bool service_load(struct service *service)
{
    struct error error;
    struct task task;
    task_init(&task, &error, &service->settings.limits);
    bool ok = load_settings(service, &task) && load_sources(service);
    task_end(&task);
    return ok;
}

void service_unload(struct service *service)
{
    if (service->sources)
        task_end(&service->sources->task);
    free(service->sources);
    service->sources = NULL;
}

bool service_open(struct service *service)
{
    task_init(&service->task, &service->error, &service->settings.limits);
    service->state = service->application->open(&service->task, service->dir, &service->settings,
                                                service->sources);
    if (!service->state) {
        log_failure("Cannot open the database", &service->task);
        task_end(&service->task);
        return false;
    }
    metrics_open(service->dir);
    return true;
}

void service_close(struct service *service)
{
    metrics_close();
    service->state = NULL;
    task_end(&service->task);
}

static bool make_reply(const struct service *service, struct exchange *exchange)
{
    if (reply_start(exchange) && service->state) {
        service->application->answer(service->state, exchange);
        if (exchange_check_reply(exchange))
            return true;
    }
    exchange->status = 500;
    return false;
}

/* Comes before the reply is sent, so that a client that has its answer finds it counted. A request
 * that waits counts once, with the run that begins its reply. */
static void record(const struct service *service, const struct exchange *exchange, bool whole,
                   int64_t microseconds)
{
    bool failed = !whole || (exchange->status >= 500 && task_failed_hard(exchange->task));
    bool counts = !transport_is_streaming(exchange->transport);
    if (counts)
        metrics_count_request(exchange->status, microseconds);
    if (failed)
        metrics_count_error(METRICS_SERVER_ERROR);
    if (failed || (counts && service->settings.log_requests))
        log_request(exchange, whole ? exchange_reply_size(exchange) : 0, microseconds, failed);
}

static bool send_reply(struct exchange *exchange, bool whole)
{
    if (transport_is_streaming(exchange->transport))
        return reply_continue(exchange);
    if (exchange->waits)
        exchange->transport->waiter->is_streaming = true;
    return whole ? reply_send(exchange) : reply_send_failure(exchange);
}

enum answer service_answer(const struct service *service, struct task *task,
                           struct transport *transport)
{
    int64_t start = clock_steady_us();
    struct exchange exchange = {.task = task, .transport = transport};
    if (transport->waiter) {
        exchange.waited = &transport->waiter->wait;
        exchange.has_lost_sight = waiting_room_is_blind(transport->room);
    }
    bool whole = make_reply(service, &exchange);
    bool received = request_skip_body(&exchange, service->settings.socket_seconds), sent = true;
    exchange.waits &= whole;
    if (!exchange.waits || exchange.is_stream) {
        record(service, &exchange, whole, clock_steady_us() - start);
        sent = send_reply(&exchange, whole);
    }
    if (!received || !sent)
        metrics_count_error(METRICS_TRANSPORT_ERROR);

    reply_end(&exchange);
    task_rewind(task);
    task_forget_error(task);
    task->deadline = 0;
    return !received || !sent ? ANSWER_BROKEN : exchange.waits ? ANSWER_WAITS : ANSWER_SENT;
}

bool service_look(const struct service *service, int64_t *version)
{
    struct error error;
    struct task task;
    task_init(&task, &error, &service->settings.limits);
    bool has_looked = service->application->look(service->state, &task, version);
    task_end(&task);
    return has_looked;
}

void service_tidy(const struct service *service)
{
    struct error error;
    struct task task;
    task_init(&task, &error, &service->settings.limits);
    service->application->tidy(service->state, &task);
    if (task_failed(&task))
        log_failure("Housekeeping failed", &task);
    task_end(&task);
}
