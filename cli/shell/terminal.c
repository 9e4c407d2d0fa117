#include "cli/shell/terminal.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>
#include <utf8proc.h>

#include "cli/shell/progress.h"
#include "conf/file.h"

enum { OUTPUT_BUFFER_SIZE = 256 << 10, LONGEST_LINE = 4096 };

bool terminal_hold_descriptors(struct task *task)
{
    /* Opened the wrong way round, so that using one still fails. */
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", fd ? O_RDONLY : O_WRONLY) < 0)
            return fail_errno(task, "Cannot open /dev/null");
    return true;
}

static bool write_output(void *task, struct bytes content)
{
    return file_write_all(STDOUT_FILENO, content) ||
           fail_errno(task, "Cannot write to standard output");
}

struct buf terminal_output(struct task *task)
{
    return (struct buf){
        .task = task, .drain = write_output, .sink = task, .drain_at = OUTPUT_BUFFER_SIZE};
}

void terminal_escape(struct buf *out, struct bytes text)
{
    while (text.len) {
        utf8proc_int32_t code;
        utf8proc_ssize_t size =
            utf8proc_iterate((const utf8proc_uint8_t *)text.ptr, (utf8proc_ssize_t)text.len, &code);
        bool printable = size > 0 && utf8proc_category(code) != UTF8PROC_CATEGORY_CC;
        if (printable)
            buf_append(out, text.ptr, (size_t)size);
        else
            buf_printf(out, "\\x%02X", (unsigned char)text.ptr[0]);
        text = bytes_from(text, printable ? (size_t)size : 1);
    }
}

void terminal_escape_json(struct buf *out, struct bytes json)
{
    const unsigned char *text = (const unsigned char *)json.ptr;
    for (size_t i = 0; i < json.len; i++) {
        bool is_c1 = text[i] == 0xC2 && i + 1 < json.len && text[i + 1] < 0xA0;
        i += is_c1;
        if (is_c1 || text[i] == 0x7F)
            buf_printf(out, "\\u%04X", text[i]);
        else
            buf_putc(out, json.ptr[i]);
    }
}

void terminal_time(struct buf *out, int64_t ms)
{
    time_t seconds = ms / 1000;
    struct tm parts;
    char text[64];
    if (gmtime_r(&seconds, &parts))
        buf_append(out, text, strftime(text, sizeof text, "%FT%TZ", &parts));
}

void say(const char *format, ...)
{
    char text[LONGEST_LINE];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);

    /* Room for the worst case, so that "Out of memory" can be said too. */
    char escaped[4 * LONGEST_LINE + 8];
    struct buf line = {.ptr = escaped, .capacity = sizeof escaped};
    terminal_escape(&line, bytes_of(text));
    buf_putc(&line, '\n');
    progress_clear();
    file_write_all(STDERR_FILENO, buf_bytes(&line));
}

static bool write_error(void *unused, struct bytes content)
{
    (void)unused;
    return file_write_all(STDERR_FILENO, content);
}

void say_note(const char *line)
{
    say("%s", line);
}

void say_text(struct bytes line)
{
    struct error error;
    struct task task;
    task_init(&task, &error, NULL);
    struct buf out = {.task = &task, .drain = write_error, .drain_at = OUTPUT_BUFFER_SIZE};
    progress_clear();
    do {
        terminal_escape(&out, bytes_cut(&line, '\t'));
        buf_putc(&out, line.ptr ? '\t' : '\n');
    } while (line.ptr);
    buf_flush(&out);
    task_end(&task);
}

void say_lines(const char *prefix, struct bytes lines)
{
    while (lines.len) {
        struct bytes line = bytes_cut(&lines, '\n');
        say("%s%.*s", prefix, (int)MIN(line.len, (size_t)LONGEST_LINE), line.ptr);
    }
}

const char *terminal_quote(struct task *task, const char *word)
{
    bool plain = *word != '\0';
    for (const char *c = word; *c; c++)
        plain = plain && (ascii_is_letter(*c) || ascii_is_digit(*c) || strchr("_-./:,+@", *c));
    if (plain)
        return word;

    struct buf quoted = buf_make(task);
    buf_putc(&quoted, '\'');
    for (const char *c = word; *c; c++)
        buf_put(&quoted, *c == '\'' ? BYTES("'\\''") : (struct bytes){c, 1});
    buf_append(&quoted, "'", 2);
    return quoted.failed ? word : quoted.ptr;
}
