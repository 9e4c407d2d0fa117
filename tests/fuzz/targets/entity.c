/* JSON, and its way into entities: the body of an atomic save. */
#include "core/value/encode.h"
#include "tests/fuzz/support/ask.h"

static struct bytes encoded(struct task *task, const struct json *json)
{
    struct buf out = buf_make(task);
    encode_tree(&out, json);
    return exact_copy(task, buf_bytes(&out));
}

static void check_json(struct task *task, const struct json *json)
{
    struct bytes written = encoded(task, json);
    const struct json *again = json_parse(task, written);
    MUST(task, again);
    CHECK_SAME(encoded(task, again), written);
}

/* A saved entity reads as the save's answer did, and sending that back changes nothing. */
static void check_echo(struct task *task, const struct json *saved)
{
    struct answer echo = ask_with_body(task, "POST /rest/Employee", encoded(task, saved));
    const struct json *again = check_answer(task, echo);
    /* The answer may be nested more deeply than a request may. */
    if (echo.cause != ERR_LIMIT)
        CHECK_SAME(encoded(task, again), encoded(task, saved));
}

void fuzz(struct task *task, struct bytes input)
{
    const struct json *json = json_parse(task, input);
    if (!accepted(task, json))
        return;
    check_json(task, json);

    database_fresh();
    struct answer trial = ask_with_body(task, "POST /rest/Employee?$method=validate", input);
    check_answer(task, trial);
    CHECK(!database_changed(), trial.body);

    struct answer save = ask_with_body(task, "POST /rest/Employee?$atomic=true", input);
    const struct json *saved = check_answer(task, save);
    CHECK((trial.status == 200) == (save.status == 200), save.body);
    CHECK(save.status == 200 || !database_changed(), save.body);
    if (save.status == 200 && json_member(saved, "__KEY"))
        check_echo(task, saved);
    if (database_changed())
        database_check_sound(task);
}
