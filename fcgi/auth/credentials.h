/* What a request's headers say about its sender. Nothing here is verified yet. */
#pragma once

#include "conf/settings.h"
#include "core/value/uuid.h"
#include "fcgi/server/exchange.h"

/* Both absent if none were sent. */
struct password_claim {
    struct bytes name, password;
};

/* From Basic. Fails with ERR_LOGIN if the header is malformed, or of a scheme we do not know. */
bool credentials_password(const struct exchange *exchange, struct password_claim *claim);

/* Adds the header by which a 401 asks for credentials. */
void credentials_challenge(struct exchange *exchange, const struct settings *settings);

/* From api-key or Bearer; absent if there is none. */
struct bytes credentials_key(const struct exchange *exchange);

#define COOKIE_PREFIX "4DSID_"
enum { COOKIE_NAME_SIZE = sizeof COOKIE_PREFIX + SETTING_TEXT_SIZE };

/* The setting's, or one that it makes in `space`. */
const char *credentials_cookie_name(const struct settings *settings, char space[COOKIE_NAME_SIZE]);

/* Adds the value of each of our cookies to `tokens`, as struct bytes. */
void credentials_tokens(const struct exchange *exchange, const struct settings *settings,
                        struct buf *tokens);

/* Gives the client its cookie, or takes it away if `token` is NULL. */
void credentials_set_cookie(struct exchange *exchange, const struct settings *settings,
                            const struct uuid_text *token);

/* What tells guests apart: an IPv4 address, or the /64 of an IPv6 one, which one client has all of.
 */
struct bytes credentials_network(struct task *task, struct bytes address);
