/* Requests that reach an application's code: calls, computed attributes, events and a row filter.
 * The input has the form that ask() takes. */
#include "tests/fuzz/support/ask.h"

static bool contains(struct bytes text, const char *part)
{
    return text.len && memmem(text.ptr, text.len, part, strlen(part));
}

/* By logging in, or by sending it in some spelling, to come back in the answer. */
static bool may_know_hidden_name(struct bytes request)
{
    return contains(request, "as=") || bytes_has(request, 'Z') || contains(request, "%5") ||
           contains(request, "\\u");
}

void fuzz(struct task *task, struct bytes input)
{
    database_fresh_with_code();
    struct answer answer = ask(task, input);
    /* A raw answer is whatever the code makes it. */
    if (contains(answer.headers, "X-Raw: 1"))
        CHECK(!is_machine_fault(answer.cause), answer.body);
    else
        check_answer(task, answer);
    CHECK(!contains(answer.body, "Zed") || may_know_hidden_name(input), answer.body);
    CHECK(!contains(answer.body, "stack traceback") || contains(input, "traceback"), answer.body);
    if (database_changed()) {
        CHECK(!bytes_starts(input, BYTES("GET ")) && !bytes_starts(input, BYTES("HEAD ")), input);
        database_check_sound(task);
    }
}
