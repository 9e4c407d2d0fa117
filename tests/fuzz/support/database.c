#include "tests/fuzz/support/database.h"

#include "conf/code_files.h"
#include "conf/file.h"
#include "conf/roles_file.h"
#include "store/admin/verify.h"
#include "store/script/script.h"
#include "tests/fuzz/support/sample.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

/* LMDB's two meta pages, one of which changes with each commit. */
enum { META_SIZE = 8192 };

static struct {
    struct error error;
    struct task lasting, while_open;
    struct database service;
    bool code_ends_with_store;
    struct original {
        const char *path;
        struct bytes content;
    } data, sets;
} database;

const struct database *database_service(void)
{
    return &database.service;
}

void database_close(void)
{
    task_end(&database.while_open);
    task_forget_error(&database.while_open);
    database.service.store = NULL;
    if (database.code_ends_with_store)
        database.service.hooks = (struct hooks){0};
    database.code_ends_with_store = false;
}

static void bind_code(void)
{
    struct task *task = &database.while_open;
    if (database.service.store && database.service.hooks.code)
        MUST(task,
             model_cache_bind(database.service.store->models, task, database.service.hooks.code));
}

struct store *database_open(void)
{
    if (!database.service.store) {
        database_close();
        database.service.store =
            store_open(&database.while_open, database.service.dir, fuzz_settings(), STORE_WRITE);
        bind_code();
    }
    return database.service.store;
}

void database_open_with_code(const char *dir)
{
    struct task *task = &database.while_open;
    struct code_files files;
    database_close();
    MUST(task, database_open() && code_files_read(task, dir, &files) &&
                   script_load(task, files, &database.service.hooks));
    database.code_ends_with_store = true;
    bind_code();
}

static void keep_original(struct original *original, const char *folder)
{
    struct task *task = &database.lasting;
    original->path = task_format(task, "%s/%s/data.mdb", database.service.dir, folder);
    MUST(task, file_read(task, original->path, false, &original->content));
}

static void make_database(void)
{
    struct task *task = &database.lasting;
    struct database *service = &database.service;
    task_init(task, &database.error, &fuzz_settings()->limits);
    task_init(&database.while_open, &database.error, task->limits);
    *service = (struct database){.dir = fuzz_path(task, "db"), .settings = fuzz_settings()};
    MUST(task, mkdir(service->dir, 0700) == 0);
    write_file(fuzz_path(task, "db/roles.json"), bytes_of(sample_roles));
    write_file(fuzz_path(task, "db/" SETTINGS_FILE), BYTES("readers = 16\n"));

    const struct model *model = model_parse(task, bytes_of(sample_model), NULL);
    MUST(task, model && (service->roles = roles_load(task, service->dir)));
    service->store = store_create(&database.while_open, service->dir, service->settings, model);
    MUST(task, service->store);
    sample_fill(&database.while_open, service->store);
    database_check_sound(task);
    keep_original(&database.data, "data");
    keep_original(&database.sets, "sets");
}

static bool differs(const struct original *original)
{
    char start[META_SIZE];
    int fd = open(original->path, O_RDONLY);
    CHECK(fd >= 0 && read(fd, start, sizeof start) == sizeof start, bytes_of(original->path));
    close(fd);
    return memcmp(start, original->content.ptr, sizeof start) != 0;
}

static void restore(const struct original *original)
{
    if (differs(original)) {
        database_close();
        write_file(original->path, original->content);
    }
}

bool database_changed(void)
{
    return differs(&database.data);
}

struct store *database_fresh(void)
{
    if (!database.service.dir)
        make_database();
    if (database.code_ends_with_store)
        database_close();
    restore(&database.data);
    restore(&database.sets);
    MUST(&database.while_open, database_open());
    return database.service.store;
}

void database_fresh_with_code(void)
{
    database_fresh();
    if (!database.service.hooks.code) {
        MUST(&database.lasting,
             script_load(&database.lasting, sample_code, &database.service.hooks));
        bind_code();
    }
}

static struct bytes find_damage(struct task *task)
{
    struct verdict verdict;
    if (!verify(task, database.service.dir, fuzz_settings(), &verdict)) {
        /* Files of another format, or of two databases, are refused rather than examined. */
        CHECK(error_cause(task->error) == ERR_BAD_INPUT, error_text(task));
        return error_text(task);
    }
    for (enum area area = 0; area < AREA_COUNT; area++)
        if (verdict.damage[area].count)
            return bytes_of(verdict.damage[area].findings[0]);
    return NO_BYTES;
}

struct bytes database_damage(struct task *task)
{
    database_close();
    struct bytes damage = find_damage(&database.while_open);
    if (damage.ptr)
        damage.ptr = task_copy(task, damage);
    database_close();
    return damage;
}

void database_check_sound(struct task *task)
{
    struct bytes damage = database_damage(task);
    CHECK(!damage.ptr, damage);
}
