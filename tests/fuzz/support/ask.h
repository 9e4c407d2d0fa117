/* Requests to the database of database.h, answered in this process. */
#pragma once

#include "core/value/json.h"
#include "tests/fuzz/support/database.h"

struct answer {
    int status;
    struct bytes headers, body;
    enum error_code cause;
    struct bytes message; /* of the cause, as it is logged */
};

/* Dispatches "VERB URI", lines of CGI parameters, and after an empty line the body. The lines
 * "as=user" and "as=key" stand for the sample's credentials, and "dialect=wakanda" for that
 * setting.
 */
struct answer ask(struct task *task, struct bytes request);
struct answer ask_with_body(struct task *task, const char *head, struct bytes body);

/* Checks what holds for every answer from a sound database. Returns its JSON, if it is that. */
const struct json *check_answer(struct task *task, struct answer answer);
