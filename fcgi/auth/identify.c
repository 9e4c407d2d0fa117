#include "fcgi/auth/identify.h"

#include "fcgi/auth/credentials.h"
#include "store/datastore/session.h"

bool identify_client(struct actor *actor, const struct database *database,
                     struct exchange *exchange)
{
    struct client client = {.host = exchange_param(exchange, "HTTP_HOST"),
                            .address = exchange_param(exchange, "REMOTE_ADDR"),
                            .user_agent = exchange_param(exchange, "HTTP_USER_AGENT")};
    if (!actor_init(actor, database, exchange->task, client,
                    credentials_network(exchange->task, client.address)))
        return false;

    struct buf tokens = buf_make(exchange->task);
    credentials_tokens(exchange, database->settings, &tokens);
    for (size_t i = 0; i < BUF_COUNT(&tokens, struct bytes); i++)
        session_claim(actor, BUF_ITEMS(&tokens, struct bytes)[i]);
    return !task_failed(exchange->task);
}

static bool require_accepted(struct task *task, enum proof proof, const char *reason)
{
    return proof == PROOF_ACCEPTED ||
           (proof == PROOF_WRONG && fail(task, ERR_LOGIN, "REST login failed%s", reason));
}

bool identify_actor(struct actor *actor, struct exchange *exchange, bool offers_login)
{
    struct task *task = exchange->task;
    struct bytes key = credentials_key(exchange);
    if (key.ptr)
        return require_accepted(task, actor_prove_key(actor, key), ": the API key is not known") &&
               session_resume(actor);

    struct password_claim claim;
    if (!credentials_password(exchange, &claim))
        return false;
    if (!claim.name.ptr)
        return session_resume(actor);
    if (!require_accepted(task, actor_prove_password(actor, claim.name, claim.password), "") ||
        !session_resume(actor))
        return false;
    if (offers_login && !actor->has_login)
        session_offer_login(actor);
    return identify_send_cookie(actor, exchange);
}

bool identify_send_cookie(struct actor *actor, struct exchange *exchange)
{
    if (actor->token_change != TOKEN_UNCHANGED)
        credentials_set_cookie(exchange, actor->database->settings,
                               actor->token_change == TOKEN_ISSUED ? &actor->token : NULL);
    actor->token_change = TOKEN_UNCHANGED;
    return !task_failed(exchange->task);
}
