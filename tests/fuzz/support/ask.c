#include "tests/fuzz/support/ask.h"

#include "fcgi/rest/dispatch.h"
#include "fcgi/server/reply.h"
#include "fcgi/server/transport.h"
#include "tests/fuzz/support/sample.h"

struct wire {
    struct transport transport;
    struct bytes unread;
    struct buf sent;
};

static ssize_t read_wire(struct transport *transport, char *into, size_t size)
{
    struct bytes *unread = &((struct wire *)transport)->unread;
    size = MIN(size, unread->len);
    if (size)
        memcpy(into, unread->ptr, size);
    *unread = bytes_from(*unread, size);
    return (ssize_t)size;
}

static bool write_wire(struct transport *transport, const struct bytes *pieces, size_t count,
                       bool last)
{
    (void)last;
    for (size_t i = 0; i < count; i++)
        buf_put(&((struct wire *)transport)->sent, pieces[i]);
    return true;
}

static void add_param(struct buf *params, const char *start, struct bytes end)
{
    const char *param = task_format(params->task, "%s%s", start, task_copy(params->task, end));
    BUF_PUSH(params, param);
}

/* Leaves the body in `request`. Of two parameters with one name, the first counts. */
static char *const *read_head(struct task *task, struct bytes *request)
{
    struct buf params = buf_make(task);
    struct bytes line = bytes_cut(request, '\n');
    add_param(&params, "REQUEST_METHOD=", bytes_cut(&line, ' '));
    add_param(&params, "REQUEST_URI=", line);
    fuzz_settings()->dialect = DIALECT_4D;
    while ((line = bytes_cut(request, '\n')).len) {
        if (bytes_is(line, "as=user"))
            add_param(&params, "HTTP_COOKIE=", bytes_of(sample_cookie));
        else if (bytes_is(line, "as=key"))
            add_param(&params, "HTTP_API_KEY=", bytes_of(sample_key));
        else if (bytes_is(line, "dialect=wakanda"))
            fuzz_settings()->dialect = DIALECT_WAKANDA;
        else
            add_param(&params, "", line);
    }
    add_param(&params, "REMOTE_ADDR=", BYTES("127.0.0.1"));
    add_param(&params, "HTTP_HOST=", BYTES("localhost"));
    buf_append(&params, &(char *){NULL}, sizeof(char *));
    return BUF_ITEMS(&params, char *);
}

struct answer ask(struct task *task, struct bytes request)
{
    struct wire wire = {{.params = read_head(task, &request), read_wire, write_wire},
                        .sent = buf_make(task)};
    wire.unread = request;

    struct error error;
    struct task own;
    task_init(&own, &error, task->limits);
    task_limit_memory(&own);
    struct exchange exchange = {.task = &own, .transport = &wire.transport};
    MUST(&own, database_open());
    bool started = reply_start(&exchange);
    if (started)
        dispatch(database_service(), &exchange);
    if (started && exchange_check_reply(&exchange)) {
        CHECK(reply_send(&exchange), error_text(&own));
    } else {
        exchange.status = 500;
        CHECK(is_machine_fault(error_cause(&error)) && reply_send_failure(&exchange),
              error_text(&own));
    }
    reply_end(&exchange);
    task_end(&own);

    struct bytes sent = buf_bytes(&wire.sent);
    size_t head = (size_t)((char *)memmem(sent.ptr, sent.len, "\r\n\r\n", 4) - sent.ptr);
    return (struct answer){exchange.status, bytes_slice(sent, 0, head), bytes_from(sent, head + 4),
                           error_cause(&error), exact_copy(task, error_text(&own))};
}

struct answer ask_with_body(struct task *task, const char *head, struct bytes body)
{
    struct buf request = buf_make(task);
    buf_printf(&request, "%s\n\n", head);
    buf_put(&request, body);
    return ask(task, buf_bytes(&request));
}

/* An answer wraps what users sent, and so may be nested more deeply than that may. */
static const struct json *parse_answer(struct task *task, struct bytes body)
{
    struct task *lenient = task_scratch(task);
    struct limits *limits = NEW(task, struct limits);
    *limits = *task->limits;
    limits->json_depth *= 4;
    lenient->limits = limits;
    const struct json *json = json_parse(lenient, body);
    CHECK(json, body);
    return json;
}

const struct json *check_answer(struct task *task, struct answer answer)
{
    static const char json_type[] = "Content-Type: application/json";
    enum error_code cause = answer.cause;
    CHECK(!is_machine_fault(cause), answer.body);
    CHECK(cause == ERR_NONE || answer.status >= 400, answer.body);
    if (!answer.body.len ||
        !memmem(answer.headers.ptr, answer.headers.len, json_type, strlen(json_type)))
        return NULL;
    const struct json *json = parse_answer(task, answer.body);
    CHECK(answer.status < 400 || json_member(json, "__ERROR") || json_member(json, "__ENTITIES") ||
              json_member(json, "result"),
          answer.body);
    return json;
}
