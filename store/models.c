#include "store/models.h"

#include <pthread.h>
#include <stdatomic.h>

#include "core/access/catalog.h"
#include "core/value/uuid.h"
#include "store/rules.h"

#define VERSION BYTES("model_version")

struct loaded_model {
    struct uuid version;
    struct model *model;
    const char *misfit; /* why the code cannot be bound to it, or NULL */
    struct loaded_model *older;
};

struct model_cache {
    _Atomic(struct loaded_model *) newest;
    const struct code *code; /* or NULL */
    bool requires_own_rules;
    pthread_mutex_t loading; /* guards `task` */
    struct task task;
    struct error error;
};

static void end_cache(void *cache)
{
    task_end(&((struct model_cache *)cache)->task);
}

struct model_cache *model_cache_new(struct task *task)
{
    struct model_cache *cache = NEW(task, struct model_cache);
    if (!cache)
        return NULL;
    cache->loading = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    task_init(&cache->task, &cache->error, task->limits);
    return task_defer(task, end_cache, cache) ? cache : NULL;
}

static const struct loaded_model *find(struct model_cache *cache, struct bytes version)
{
    for (const struct loaded_model *each = atomic_load(&cache->newest); each; each = each->older)
        if (memcmp(&each->version, version.ptr, version.len) == 0)
            return each;
    return NULL;
}

/* A misfit is remembered, and is no failure here. */
static bool bind_code(struct task *task, const struct code *code, struct loaded_model *loaded)
{
    if (!code || code_bind(task, code, loaded->model))
        return true;
    if (error_cause(task->error) != ERR_BAD_INPUT ||
        !(loaded->misfit = task_copy(task, bytes_of(task->error->items[0].message))))
        return false;
    task_forget_error(task);
    return true;
}

bool model_cache_bind(struct model_cache *cache, struct task *task, const struct code *code)
{
    cache->code = code;
    for (struct loaded_model *each = atomic_load(&cache->newest); each; each = each->older)
        if (!bind_code(task, code, each))
            return false;
    return true;
}

static const struct loaded_model *load(struct model_cache *cache, struct txn *txn,
                                       struct bytes version)
{
    task_forget_error(&cache->task);
    struct task *task = task_scratch(&cache->task);
    struct loaded_model *loaded = task ? NEW(task, struct loaded_model) : NULL;
    struct bytes text = txn_get(txn, TABLE_META, BYTES("model"));
    text.ptr = loaded ? task_copy(task, text) : NULL;
    if (text.ptr && (loaded->model = model_parse(task, text, NULL)) &&
        bind_code(task, cache->code, loaded)) {
        memcpy(&loaded->version, version.ptr, version.len);
        loaded->older = atomic_load(&cache->newest);
        atomic_store(&cache->newest, loaded);
        return loaded;
    }

    if (task)
        task_end(task);
    enum error_code cause = error_cause(&cache->error);
    task_report(txn->task, cause == ERR_MEMORY ? cause : ERR_DAMAGED,
                "The stored model cannot be read: %.500s", cache->error.items[0].message);
    return NULL;
}

/* The id alone. Absent on failure. */
static struct bytes read_version(struct txn *txn)
{
    struct bytes stored = txn_get(txn, TABLE_META, VERSION);
    if (stored.len == sizeof(struct uuid) || stored.len == sizeof(struct uuid) + 1)
        return bytes_slice(stored, 0, sizeof(struct uuid));
    txn_report_damage(txn, "the model has no version");
    return NO_BYTES;
}

static bool put_version(struct txn *txn, struct bytes id, bool shuts_out)
{
    char stored[sizeof(struct uuid) + 1] = {0};
    memcpy(stored, id.ptr, id.len);
    return txn_put(txn, TABLE_META, VERSION, (struct bytes){stored, id.len + shuts_out});
}

bool store_shut_out_layout1(struct txn *txn, bool is_shut_out)
{
    struct bytes id = read_version(txn);
    return id.ptr && put_version(txn, id, is_shut_out);
}

bool store_layout1_is_shut_out(struct txn *txn)
{
    return txn_get(txn, TABLE_META, VERSION).len > sizeof(struct uuid);
}

static bool attach(struct model_cache *cache, struct txn *txn)
{
    struct bytes version = read_version(txn);
    if (!version.ptr)
        return false;
    const struct loaded_model *loaded = find(cache, version);
    if (!loaded) {
        pthread_mutex_lock(&cache->loading);
        if (!(loaded = find(cache, version)))
            loaded = load(cache, txn, version);
        pthread_mutex_unlock(&cache->loading);
    }
    if (!loaded)
        return false;
    if (loaded->misfit)
        return fail(txn->task, ERR_SYSTEM, "The code does not fit the stored model: %.550s",
                    loaded->misfit);
    txn->model = loaded->model;
    return true;
}

struct txn *model_cache_attach_any(struct model_cache *cache, struct txn *txn)
{
    if (txn && attach(cache, txn))
        return txn;
    txn_abort(txn);
    return NULL;
}

void model_cache_require_own_rules(struct model_cache *cache)
{
    cache->requires_own_rules = true;
}

struct txn *model_cache_attach(struct model_cache *cache, struct txn *txn)
{
    if (!txn || !cache->requires_own_rules || store_derived_is_current(txn))
        return model_cache_attach_any(cache, txn);
    if (!txn->failed && txn_is_shared(txn))
        task_report(txn->task, ERR_UNAVAILABLE,
                    "The indexes follow the rules of another release. Upgrade all hosts, and run "
                    "entityctl reindex on one");
    else if (!txn->failed)
        task_report(txn->task, ERR_BUSY,
                    "Another release has rebuilt the indexes by its own rules; restart all pools "
                    "with one release");
    txn_abort(txn);
    return NULL;
}

uint16_t store_highest_number(struct txn *txn)
{
    struct bytes stored = txn_get(txn, TABLE_META, BYTES("highest_dataclass"));
    /* Only a database that is being made has none. */
    if (stored.len != 2 && txn->model)
        txn_report_damage(txn, "highest_dataclass is missing or has the wrong size");
    return stored.len == 2 ? load_le16(stored.ptr) : 0;
}

bool store_put_model(struct txn *txn, const struct model *model)
{
    struct buf text = buf_make(txn->task);
    catalog_write_model(&text, model);

    uint16_t highest = store_highest_number(txn);
    EACH_DATACLASS (dataclass, model)
        highest = MAX(highest, dataclass->number);
    char number[2];
    store_le16(number, highest);

    struct uuid version = uuid_random();
    txn->model = model;
    txn_put(txn, TABLE_META, BYTES("highest_dataclass"), (struct bytes){number, sizeof number});
    put_version(txn, uuid_bytes(&version), true);
    return !text.failed && txn_put(txn, TABLE_META, BYTES("model"), buf_bytes(&text));
}
