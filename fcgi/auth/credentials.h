/* What a request's headers say about its sender. Nothing here is verified yet. */
#pragma once

#include "fcgi/rest/request.h"

/* Both absent if none were sent. */
struct password_claim {
    struct bytes name, password;
};

/* From Basic. Fails with ERR_LOGIN if the header is malformed, or of a scheme we do not know. */
bool credentials_password(struct request *request, struct password_claim *claim);

/* Adds the header by which a 401 asks for credentials. */
void credentials_challenge(struct request *request);

/* From api-key or Bearer; absent if there is none. */
struct bytes credentials_key(const struct request *request);

/* NULL if memory has run out. */
const char *credentials_cookie_name(const struct request *request);

/* Adds to `ids`, as struct uuid, the login that each of our cookies stands for. */
void credentials_logins(const struct request *request, struct buf *ids);

/* Gives the client its cookie, or takes it away if `token` is NULL. */
bool credentials_set_cookie(struct request *request, const struct uuid_text *token);

/* "guest:ADDRESS". Of an IPv6 address only the /64 counts, since one client has all of that. */
struct bytes credentials_guest_owner(struct request *request);

bool request_is_secure(const struct request *request);
