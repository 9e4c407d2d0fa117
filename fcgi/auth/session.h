/* Logging in and out. */
#pragma once

#include "fcgi/auth/credentials.h"
#include "store/sets/login.h"

/* Whether the password is the user's. False without an error if it is not, or if there is no such
 * user; with ERR_QUOTA after too many such tries. Call it outside any transaction. */
bool session_verify(struct request *request, const struct password_claim *claim,
                    struct account *account);

/* Gives the caller a login and its cookie, inside a write transaction on sets/. `owner` is whose
 * logins it counts among, and `seconds` its idle time, or 0 for the setting's. */
bool session_begin(struct request *request, struct txn *sets, struct bytes owner, uint32_t seconds);

/* The same in a transaction of its own, in place of the logins that the request's cookies name. */
bool session_replace(struct request *request, struct bytes owner, uint32_t seconds);

/* Ends the logins that the request's cookies name, and takes the cookie away. */
bool session_end(struct request *request);
