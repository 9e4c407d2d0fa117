/* A transaction that needs code takes a Lua state from a pool, and gives it back at its end. So a
 * state is made, and its files are compiled, only once for many requests. */
#include "store/script/script.h"

#include <pthread.h>

#include "store/script/dataclasses.h"
#include "store/script/declare.h"
#include "store/script/entities.h"
#include "store/script/invoke.h"
#include "store/script/lua/libraries.h"
#include "store/script/plain.h"
#include "store/script/selections.h"
#include "store/script/services.h"
#include "store/script/session.h"

enum { MOST_IDLE_STATES = 16 };

struct pool {
    struct code_files files;
    pthread_mutex_t mutex; /* guards the rest */
    struct vm *idle[MOST_IDLE_STATES];
    size_t idle_count;
};

static int furnish(lua_State *lua)
{
    libraries_define(lua);
    entities_define(lua);
    selections_define(lua);
    dataclasses_define(lua);
    session_define(lua);
    services_define(lua);
    return 0;
}

static struct vm *take_state(struct pool *pool, struct task *task)
{
    pthread_mutex_lock(&pool->mutex);
    struct vm *vm = pool->idle_count ? pool->idle[--pool->idle_count] : NULL;
    pthread_mutex_unlock(&pool->mutex);
    return vm ? vm : vm_new(task, pool->files, furnish);
}

static void give_back(struct pool *pool, struct vm *vm)
{
    bool is_kept = vm_reset(vm);
    pthread_mutex_lock(&pool->mutex);
    if ((is_kept = is_kept && pool->idle_count < MOST_IDLE_STATES))
        pool->idle[pool->idle_count++] = vm;
    pthread_mutex_unlock(&pool->mutex);
    if (!is_kept)
        vm_free(vm);
}

static void empty_pool(void *context)
{
    struct pool *pool = context;
    while (pool->idle_count)
        vm_free(pool->idle[--pool->idle_count]);
}

static bool run(void *pool, struct datastore *datastore, struct invocation *invocation)
{
    if (!datastore->interpreter) {
        struct host *host = NEW(datastore->actor->task, struct host);
        struct vm *vm = host ? take_state(pool, datastore->task) : NULL;
        if (!vm)
            return false;
        host->datastore = datastore;
        vm->host = host;
        datastore->interpreter = vm;
    }
    return invoke(datastore->interpreter, invocation);
}

static void finish(void *pool, struct datastore *datastore)
{
    give_back(pool, datastore->interpreter);
    datastore->interpreter = NULL;
}

bool script_load_for_run(struct task *task, struct code_files files, struct hooks *hooks)
{
    struct pool *pool = NEW(task, struct pool);
    struct task *scratch = pool ? task_scratch(task) : NULL;
    if (!scratch || !task_defer(task, empty_pool, pool))
        return false;
    *pool = (struct pool){.files = files, .mutex = PTHREAD_MUTEX_INITIALIZER};
    struct vm *vm = take_state(pool, scratch);
    if (!vm)
        return false;
    *hooks = (struct hooks){
        .code = declare_code(task, vm), .run = run, .finish = finish, .context = pool};
    give_back(pool, vm);
    task_end(scratch);
    return !task_failed(task);
}

bool script_load(struct task *task, struct code_files files, struct hooks *hooks)
{
    return !files.count || script_load_for_run(task, files, hooks);
}

static bool run_job(struct datastore *datastore, void *context)
{
    struct script_job *job = context;
    struct task *task = datastore->task;
    struct datum arguments = datum_branch(JSON_ARRAY);
    for (const struct json *each = job->arguments ? job->arguments->first : NULL; each;
         each = each->next)
        datum_add(task, &arguments, NO_BYTES, datum_of_json(each));
    struct invocation invocation = {.routine = &(struct routine){.file = job->file, .line = 1},
                                    .arguments = (struct datum *)arguments.json.first,
                                    .task = task};
    struct buf result = buf_make(task);
    if (job->is_dry_run)
        datastore_cancel(datastore);
    if (!frame_run(datastore, &invocation) ||
        (!datum_is_null(&invocation.result) && !plain_encode(&result, &invocation.result)))
        return false;
    job->result = result.len ? buf_bytes(&result) : NO_BYTES;
    return true;
}

bool script_run(struct datastore *datastore, struct script_job *job)
{
    return datastore_read_or_write(datastore, run_job, job);
}
