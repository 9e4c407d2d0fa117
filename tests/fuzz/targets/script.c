/* Lua source, run as a function of a guest's against the sample and its code. */
#include "store/script/script.h"
#include "tests/fuzz/support/ask.h"

static bool run_as_guest(struct task *task, struct script_job *job)
{
    struct actor actor;
    MUST(task, actor_init(&actor, database_service(), task, (struct client){0}, BYTES("here")));
    struct datastore datastore = datastore_open(&actor);
    return datastore_close(&datastore, script_run(&datastore, job));
}

void fuzz(struct task *task, struct bytes input)
{
    database_fresh_with_code();
    struct script_job job = {.file = &(struct code_file){"job.lua", input}};
    struct task *own = task_scratch(task);
    bool succeeded = accepted(task, run_as_guest(own, &job));
    if (succeeded && job.result.ptr && !json_parse(task, job.result))
        CHECK(error_cause(task->error) == ERR_LIMIT, job.result);
    task_forget_error(task);
    task_end(own);
    if (database_changed()) {
        CHECK(succeeded, input);
        database_check_sound(task);
    }
}
