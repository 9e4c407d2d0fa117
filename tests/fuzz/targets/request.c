/* URLs, options, cookies and other headers: a whole request, in the form that ask() takes. */
#include "tests/fuzz/support/ask.h"

void fuzz(struct task *task, struct bytes input)
{
    database_fresh();
    check_answer(task, ask(task, input));
    if (database_changed()) {
        CHECK(!bytes_starts(input, BYTES("GET ")) && !bytes_starts(input, BYTES("HEAD ")), input);
        database_check_sound(task);
    }
}
