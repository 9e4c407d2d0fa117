/* The floor of every benchmark: entityd's server around an application that does no work.
 *
 *   ?size=N  answers N bytes: the alphabet, over and over
 *   ?wait=N  first sleeps N milliseconds
 *
 * A request's body is read and dropped. It takes entityd's arguments; DIR is any folder. */
#include <stdlib.h>
#include <unistd.h>

#include "fcgi/server/server.h"

enum { ALPHABET = 26 };

static char letters[ALPHABET * 1024];

static void *open_floor(struct task *task, const char *dir, const struct settings *settings,
                        const struct sources *sources)
{
    (void)settings, (void)sources;
    for (size_t i = 0; i < sizeof letters; i++)
        letters[i] = (char)('a' + i % ALPHABET);
    return access(dir, X_OK) == 0 || fail_errno(task, "%s", dir) ? letters : NULL;
}

static size_t option(const struct exchange *exchange, const char *name)
{
    struct bytes uri = exchange_param(exchange, "REQUEST_URI");
    const char *found = uri.ptr ? strstr(uri.ptr, name) : NULL;
    return found ? strtoul(found + strlen(name), NULL, 10) : 0;
}

static bool discard(void *sink, struct bytes piece)
{
    (void)sink, (void)piece;
    return true;
}

static void answer(void *state, struct exchange *exchange)
{
    struct task *task = exchange->task;
    size_t wait = option(exchange, "wait=");
    if (wait)
        usleep((useconds_t)wait * 1000);

    exchange_header(exchange, "Content-Type", BYTES("text/plain"));
    if (!exchange_read_body(exchange, task->limits->body_size, "body_size", discard, NULL)) {
        exchange->status = error_cause(task->error) == ERR_TOO_LARGE ? 413 : 400;
        buf_puts(&exchange->body, task->error->items[0].message);
        return;
    }
    for (size_t left = option(exchange, "size="); left && !exchange->body.failed;) {
        size_t size = MIN(left, sizeof letters);
        buf_append(&exchange->body, state, size);
        left -= size;
    }
}

static void tidy(void *state, struct task *task)
{
    (void)state, (void)task;
}

int main(int argc, char **argv)
{
    static const struct application application = {
        .open = open_floor, .answer = answer, .tidy = tidy};
    return server_main(argc, argv, &application);
}
