/* Makes the actor of a request from its cookies, Authorization or api-key. */
#pragma once

#include "fcgi/server/exchange.h"
#include "store/datastore/actor.h"

/* Makes a guest, and notes the logins that its cookies claim. */
bool identify_client(struct actor *actor, const struct database *database,
                     struct exchange *exchange);

/* Checks that guest's credentials. Without any it stays a guest; wrong ones fail with ERR_LOGIN.
 * With `offers_login`, a right password is given a login too, and so a cookie. */
bool identify_actor(struct actor *actor, struct exchange *exchange, bool offers_login);

/* Sets or removes the cookie, if the actor's login has begun or ended since the last call. */
bool identify_send_cookie(struct actor *actor, struct exchange *exchange);
