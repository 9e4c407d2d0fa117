/* What the application may rely on in fcgi/server/exchange.h, on a transport in memory. */
#include "tests/unit/unit.h"

#include "fcgi/server/reply.h"
#include "fcgi/server/transport.h"

struct wire {
    struct transport transport;
    struct buf sent;
    struct exchange exchange;
};

static bool capture(struct transport *transport, const struct bytes *pieces, size_t count,
                    bool last)
{
    (void)last;
    for (size_t i = 0; i < count; i++)
        buf_put(&((struct wire *)transport)->sent, pieces[i]);
    return true;
}

static struct wire *wire_with(struct task *task, const char *const *params)
{
    struct wire *wire = NEW(task, struct wire);
    wire->transport = (struct transport){.params = (char *const *)params, .write = capture};
    wire->sent = buf_make(task);
    wire->exchange = (struct exchange){.task = task, .transport = &wire->transport};
    assert_true(reply_start(&wire->exchange));
    return wire;
}

static struct bytes sent(struct wire *wire)
{
    assert_true(exchange_check_reply(&wire->exchange) && reply_send(&wire->exchange));
    reply_end(&wire->exchange);
    return buf_bytes(&wire->sent);
}

static void test_parameters_match_whole_names_and_may_repeat(void **state)
{
    static const char *const params[] = {
        "HTTPS_X=1", "HTTP_COOKIE=a=1", "HTTPS=", "HTTP_COOKIE=", "HTTP_COOKIE=b=2", NULL};
    struct exchange *exchange = &wire_with(*state, params)->exchange;
    assert_null(exchange_param(exchange, "HTTPS").ptr);
    assert_bytes(exchange_param(exchange, "HTTP_COOKIE"), "a=1");
    assert_bytes(exchange_param_at(exchange, "HTTP_COOKIE", 1), "b=2");
    assert_null(exchange_param_at(exchange, "HTTP_COOKIE", 2).ptr);
}

static const char *const no_params[] = {NULL};

static void test_a_value_cannot_add_a_header(void **state)
{
    struct wire *wire = wire_with(*state, no_params);
    exchange_header(&wire->exchange, "Name", BYTES("é\r\nSet-Cookie: x\0\x7f"));
    assert_bytes(sent(wire), "Status: 200 OK\r\nContent-Length: 0\r\nName: éSet-Cookie: x\r\n\r\n");
}

static void test_a_reply_starts_again_after_a_spill_and_a_failure(void **state)
{
    struct wire *wire = wire_with(*state, no_params);
    struct exchange *exchange = &wire->exchange;
    exchange_header(exchange, "Old", BYTES("header"));
    for (int i = 0; i < 100000; i++)
        buf_puts(&exchange->body, "0123456789");
    assert_true(wire->transport.spilled > 0);
    assert_null(buf_room(&exchange->body, SIZE_MAX / 2));
    assert_false(exchange_check_reply(exchange));

    exchange_restart_reply(exchange);
    assert_true(exchange->body.capacity > 8192);
    exchange->status = 404;
    buf_puts(&exchange->body, "new");
    assert_bytes(sent(wire), "Status: 404 Not Found\r\nContent-Length: 3\r\n\r\nnew");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_parameters_match_whole_names_and_may_repeat),
        TASK_TEST(test_a_value_cannot_add_a_header),
        TASK_TEST(test_a_reply_starts_again_after_a_spill_and_a_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
