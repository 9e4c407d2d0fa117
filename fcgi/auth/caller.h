/* Who sends a request. */
#pragma once

#include "core/access/access.h"
#include "core/value/uuid.h"

struct account;
struct request;

struct caller {
    const struct access *access;
    const struct account *account; /* NULL for a guest */
    struct bytes user;             /* the name of a user or an API key; absent for a guest */
    struct bytes owner;            /* for leases: "user:NAME", "key:NAME" or "guest:ADDRESS" */
    bool is_admin;
    bool has_login; /* by cookie; a guest has one once it takes a lock */
    struct uuid login;
};

/* Fills `request->caller` from cookies, Authorization or api-key, in transactions of its own.
 * Without credentials the caller is a guest; wrong ones fail with ERR_LOGIN. */
bool caller_identify(struct request *request);

/* Makes the holder of an account the caller, as yet without a login. */
bool caller_become(struct request *request, const struct account *account);

/* Whether a set or an upload of this owner is the caller's. A guest's is for whoever has its id. */
bool caller_may_use(const struct caller *caller, struct bytes owner);

/* Whether the caller is a guest where roles.json has "forceLogin". */
bool caller_must_log_in(const struct request *request);
