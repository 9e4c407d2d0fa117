/* $directory and $catalog/authentify. */
#include "core/value/encode.h"
#include "core/value/number.h"
#include "fcgi/auth/credentials.h"
#include "fcgi/http/escape.h"
#include "fcgi/rest/handlers.h"
#include "store/datastore/session.h"

/* Anybody may send one, so it gets far less than the body_size limit. */
enum { MAX_BODY_SIZE = 16384 };

struct attempt {
    struct password_claim claim;
    int64_t seconds; /* 0 for the setting's */
};

static bool answer(struct request *request, bool result)
{
    buf_puts(request->out, result ? "{\"result\":true}" : "{\"result\":false}");
    return !task_failed(request->task);
}

static bool read_body(struct request *request)
{
    return request_read_json(request, MAX_BODY_SIZE, "login body");
}

static struct bytes text_of(const struct json *json)
{
    return json_is(json, JSON_STRING) ? json->text : NO_BYTES;
}

/* ["name","password",seconds], or an object, bare or in an array. */
static void attempt_from_body(const struct json *body, struct attempt *attempt)
{
    const struct json *first = json_is(body, JSON_ARRAY) ? body->first : NULL;
    if (json_is(first, JSON_STRING)) {
        const struct json *duration = first->next ? first->next->next : NULL;
        attempt->claim =
            (struct password_claim){.name = first->text, .password = text_of(first->next)};
        if (duration && number_to_integer(duration->text, &attempt->seconds) == NUMBER_MALFORMED)
            attempt->seconds = 0;
        return;
    }

    static const char *const names[] = {"name", "username", "userName", "user", "email"};
    const struct json *object = first ? first : body;
    for (size_t i = 0; i < COUNT(names) && !attempt->claim.name.ptr; i++)
        attempt->claim.name = text_of(json_member(object, names[i]));
    attempt->claim.password = text_of(json_member(object, "password"));
}

/* Browsers and Python write headers in Latin-1. */
static struct bytes header_text(struct request *request, const char *name)
{
    return escape_from_latin1(request->task, exchange_param(request->exchange, name));
}

static bool read_attempt(struct request *request, struct attempt *attempt)
{
    const struct exchange *exchange = request->exchange;
    *attempt = (struct attempt){.claim = {.name = header_text(request, "HTTP_USERNAME_4D"),
                                          .password = header_text(request, "HTTP_PASSWORD_4D")}};
    if (task_failed(request->task))
        return false;
    int64_t minutes;
    if (number_to_integer(exchange_param(exchange, "HTTP_SESSION_4D_LENGTH"), &minutes) ==
            NUMBER_EXACT &&
        minutes > (int64_t)request->settings->login_minutes)
        attempt->seconds = MIN(minutes, INT32_MAX) * 60;
    if (attempt->claim.name.ptr)
        return true;

    if (!read_body(request))
        return false;
    attempt_from_body(request->body, attempt);
    return attempt->claim.name.ptr || credentials_password(exchange, &attempt->claim);
}

static enum proof log_in(struct request *request)
{
    struct attempt attempt;
    if (!read_attempt(request, &attempt))
        return PROOF_FAILED;
    if (!attempt.claim.name.ptr || !attempt.claim.password.ptr)
        return PROOF_WRONG;
    enum proof proof =
        actor_prove_password(request->actor, attempt.claim.name, attempt.claim.password);
    uint64_t seconds = (uint64_t)MAX(attempt.seconds, 0);
    return proof != PROOF_ACCEPTED || session_log_in(request->actor, seconds) ? proof
                                                                              : PROOF_FAILED;
}

bool handle_login(struct request *request)
{
    /* wakanda-client takes any status below 400 for success. */
    bool accepted = log_in(request) == PROOF_ACCEPTED;
    if (!accepted)
        request->exchange->status = 401;
    return answer(request, accepted);
}

bool handle_authentify(struct request *request)
{
    return answer(request, log_in(request) == PROOF_ACCEPTED);
}

/* Only a call that ends with somebody newly logged in is no failed try. Tries that run together all
 * pass the first check of the throttle, so each is checked again at its end, right or wrong. */
bool handle_own_authentify(struct request *request)
{
    struct actor *actor = request->actor;
    if (!read_body(request) || !actor_may_try_login(actor) || !session_resume(actor))
        return false;
    struct uuid login = actor->login;
    bool answered = handle_call(request);
    bool has_logged_in = answered && !actor_is_guest(actor) && !uuid_equal(&login, &actor->login);
    return (has_logged_in || error_cause(request->task->error) == ERR_BUSY ||
            actor_note_failed_login(actor)) &&
           answered;
}

bool handle_logout(struct request *request)
{
    return session_log_out(request->actor) && answer(request, true);
}

bool handle_current_user(struct request *request)
{
    const struct actor *actor = request->actor;
    struct buf *out = request->out;
    if (actor_is_guest(actor)) {
        buf_puts(out, "{\"result\":null}");
        return true;
    }
    buf_puts(out, "{\"result\":{\"userName\":");
    encode_string(out, actor->name);
    encode_text_member(out, "fullName", actor->name);
    buf_printf(out, ",\"ID\":\"%s\"}}", uuid_format(&actor->account_id).text);
    return true;
}

bool handle_belongs_to(struct request *request)
{
    if (!read_body(request))
        return false;
    struct bytes name =
        json_is(request->body, JSON_ARRAY) ? text_of(request->body->first) : NO_BYTES;
    if (!name.ptr)
        return fail(request->task, ERR_BAD_INPUT,
                    "The body must name a role or a privilege, as in [\"editor\"]");
    return answer(request, access_belongs_to(request->actor->access, name));
}
