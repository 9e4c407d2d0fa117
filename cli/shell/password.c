#include "cli/shell/password.h"

#include <signal.h>
#include <stdio.h>
#include <termios.h>
#include <unistd.h>

#include "core/base/buf.h"
#include "core/value/text.h"

static struct termios usual;

/* Stops reading soon after `most_bytes`, leaving room for a byte-order mark and a CR. */
static struct bytes read_line(struct task *task, size_t most_bytes)
{
    struct buf line = buf_make(task);
    for (int c; line.len <= most_bytes + 4 && !line.failed && (c = getchar()) != EOF && c != '\n';)
        buf_putc(&line, (char)c);
    struct bytes text = bytes_skip_bom(buf_bytes(&line));
    return bytes_slice(text, 0, text.len - bytes_ends(text, BYTES("\r")));
}

static void restore_and_die(int number)
{
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &usual);
    raise(number);
}

static bool prompt_twice(struct task *task, size_t most_bytes, struct bytes *password)
{
    const struct sigaction action = {.sa_handler = restore_and_die, .sa_flags = (int)SA_RESETHAND};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    struct termios hidden = usual;
    hidden.c_lflag = (hidden.c_lflag & ~(tcflag_t)ECHO) | ECHONL;
    if (tcsetattr(STDIN_FILENO, TCSAFLUSH, &hidden) != 0)
        return fail_errno(task, "Cannot turn the terminal's echo off");

    fputs("Password: ", stderr);
    *password = read_line(task, most_bytes);
    fputs("Once more: ", stderr);
    struct bytes again = read_line(task, most_bytes);
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &usual);
    return bytes_equal(*password, again) || fail(task, ERR_BAD_INPUT, "The passwords differ");
}

bool ask_password(struct task *task, size_t most_bytes, struct bytes *password)
{
    if (tcgetattr(STDIN_FILENO, &usual) != 0)
        *password = read_line(task, most_bytes);
    else if (!prompt_twice(task, most_bytes, password))
        return false;

    if (password->len == 0 || password->len > most_bytes || !text_is_valid(*password))
        return fail(task, ERR_BAD_INPUT, "The password must be 1 to %zu bytes of UTF-8",
                    most_bytes);
    return !task_failed(task);
}
