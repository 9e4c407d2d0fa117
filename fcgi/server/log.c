#include "fcgi/server/log.h"

#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "conf/file.h"
#include "core/base/clock.h"
#include "core/value/date.h"

/* A write of up to PIPE_BUF bytes is atomic. */
enum { LINE_SIZE = PIPE_BUF, PATH_SHOWN = 300, ID_DIGITS = 32, ID_DIGITS_SHOWN = 8 };

struct line {
    char text[LINE_SIZE];
    size_t len;
};

__attribute__((format(printf, 2, 3))) static void add(struct line *line, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    size_t room = sizeof line->text - line->len;
    size_t wanted = (size_t)vsnprintf(line->text + line->len, room, format, args);
    line->len += MIN(wanted, room - 1);
    va_end(args);
}

static void add_time_and_process(struct line *line)
{
    line->len = 0;
    add(line, "%s entityd[%d]: ", date_format_instant(clock_wall_ms()).text, getpid());
}

static void emit(const char *text)
{
    struct line line;
    add_time_and_process(&line);
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
        if (*c < ' ' || *c > '~' || *c == '\\')
            add(&line, "\\x%02x", *c);
        else if (line.len < sizeof line.text - 1)
            line.text[line.len++] = (char)*c;
    }
    line.text[line.len++] = '\n';
    file_write_all(STDERR_FILENO, (struct bytes){line.text, line.len});
}

void log_line(const char *format, ...)
{
    char text[LINE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    emit(text);
}

static void add_error(struct line *line, const struct error *error)
{
    for (size_t i = 0; i < error->count; i++)
        add(line, "%s%s", i ? "; " : ": ", error->items[i].message);
}

void log_failure(const char *what, const struct task *task)
{
    struct line line = {.len = 0};
    add(&line, "%s", what);
    add_error(&line, task->error);
    emit(line.text);
}

/* Whoever knows the id of a guest's entity set may read it. */
static void mask_ids(struct line *line)
{
    size_t run = 0;
    for (size_t i = 0; i <= line->len; i++) {
        if (hex_digit(line->text[i]) >= 0) {
            run++;
            continue;
        }
        if (run >= ID_DIGITS)
            memset(line->text + i - run + ID_DIGITS_SHOWN, '*', run - ID_DIGITS_SHOWN);
        run = 0;
    }
}

static struct bytes or_dash(struct bytes text)
{
    return text.len ? text : BYTES("-");
}

void log_request(const struct exchange *exchange, uint64_t size, int64_t microseconds,
                 bool with_error)
{
    struct bytes address = or_dash(exchange_param(exchange, "REMOTE_ADDR"));
    struct bytes method = or_dash(exchange_param(exchange, "REQUEST_METHOD"));
    struct bytes uri = or_dash(exchange_param(exchange, "REQUEST_URI"));
    struct bytes path = or_dash(bytes_cut(&uri, '?'));

    struct line line = {.len = 0};
    add(&line, "%.*s %.*s %.*s %d %" PRIu64 " B %.3f ms", SHOW(address), SHOW(method),
        (int)MIN(path.len, (size_t)PATH_SHOWN), path.ptr, exchange->status, size,
        (double)microseconds / 1000);
    if (with_error)
        add_error(&line, exchange->task->error);
    mask_ids(&line);
    emit(line.text);
}
