/* entityd: the REST API as an application of the server. */
#include "fcgi/rest/dispatch.h"
#include "fcgi/server/log.h"
#include "fcgi/server/server.h"
#include "store/datastore/feed.h"
#include "store/datastore/host.h"
#include "store/script/script.h"

static void log_progress(const char *line)
{
    log_line("%s", line);
}

static void log_code(struct bytes line)
{
    log_line("code: %.*s", (int)line.len, line.ptr ? line.ptr : "");
}

static void *open_database(struct task *task, const char *dir, const struct settings *settings,
                           const struct sources *sources)
{
    struct database *database = NEW(task, struct database);
    struct buf warnings = buf_make(task);
    if (!database)
        return NULL;
    *database = (struct database){.dir = dir,
                                  .settings = settings,
                                  .log_failure = log_failure,
                                  .log_progress = log_progress,
                                  .log_code = log_code};
    bool is_started = settings_name_cluster(settings)
                          ? host_start(database, task, script_load, &warnings)
                          : script_load(task, sources->code, &database->hooks) &&
                                database_start(database, task, sources->roles_text, &warnings);
    if (!is_started)
        return NULL;
    for (struct bytes rest = buf_bytes(&warnings); rest.len;) {
        struct bytes line = bytes_cut(&rest, '\n');
        log_line("%.*s", (int)line.len, line.ptr);
    }
    return database;
}

static bool begin_duties(void *database, struct task *task)
{
    return host_begin_duties(database, task);
}

static void answer(void *database, struct exchange *exchange)
{
    dispatch(database, exchange);
}

static bool look(void *database, struct task *task, int64_t *version)
{
    return feed_look(database, task, version);
}

static void tidy(void *database, struct task *task)
{
    database_tidy(database, task);
}

int main(int argc, char **argv)
{
    static const struct application rest = {.open = open_database,
                                            .begin_duties = begin_duties,
                                            .answer = answer,
                                            .look = look,
                                            .tidy = tidy};
    return server_main(argc, argv, &rest);
}
