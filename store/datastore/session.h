/* Logins, by which an actor is known again on any worker, and holds locks.
 *
 * A client keeps the token of its login. When `actor->token_change` says so, the front hands it
 * `actor->token`, or takes the old one away. Call these outside any transaction. */
#pragma once

#include "store/datastore/actor.h"

/* Notes a token that the client has sent, for the functions below. A malformed one is ignored. */
bool session_claim(struct actor *actor, struct bytes token);

/* Takes up the first good login that was claimed, though a guest's yields to an account's. A guest
 * becomes its account's holder; an actor that has proven who it is takes only its own. */
bool session_resume(struct actor *actor);

/* Begins a login in place of those that were claimed. `seconds` is its idle time, or 0 for the
 * setting's. */
bool session_log_in(struct actor *actor, uint64_t seconds);

/* The same for a client that sends its password each time, and so can do without. A failure is
 * only logged, and these logins never push out the user's others. */
void session_offer_login(struct actor *actor);

/* Ends the logins that were claimed. */
bool session_log_out(struct actor *actor);
