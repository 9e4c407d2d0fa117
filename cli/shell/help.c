#include "cli/shell/help.h"

enum { LINE_WIDTH = 80, COMMAND_COLUMN = 19, OPTION_COLUMN = 24 };

bool command_is_in_group(const struct command *command, const char *group)
{
    struct bytes rest = bytes_of(command->name);
    return bytes_is(bytes_cut(&rest, ' '), group) && rest.ptr;
}

/* Fills lines with the words of `text`, from column `indent`. The line so far is `used` long. */
static void put_wrapped(struct buf *out, const char *text, size_t used, size_t indent)
{
    bool line_is_full = indent > 0 && used + 2 > indent;
    for (struct bytes rest = bytes_of(text); rest.ptr;) {
        struct bytes word = bytes_cut(&rest, ' ');
        if (line_is_full || (used > indent && used + 1 + word.len > LINE_WIDTH)) {
            buf_putc(out, '\n');
            used = 0;
            line_is_full = false;
        }
        size_t gap = used <= indent ? indent - used : 1;
        buf_printf(out, "%*s%.*s", (int)gap, "", SHOW(word));
        used += gap + word.len;
    }
    buf_putc(out, '\n');
}

static size_t put_option(struct buf *out, const struct command_option *option)
{
    const char *value = option->choices ? option->choices : option->value;
    const char *text = task_format(out->task, "--%s%s%s%s", option->name, value ? " " : "",
                                   value ? value : "", option->takes_rest ? "..." : "");
    buf_put(out, bytes_of(text));
    return bytes_of(text).len;
}

void help_list(struct buf *out, const struct command *const *commands, const char *group)
{
    buf_puts(out, "usage: entityctl COMMAND DIR [ARGUMENTS] [OPTIONS]\n\n"
                  "Makes and looks after the entityd database in the folder DIR.\n\n");
    for (; *commands; commands++) {
        if (group && !command_is_in_group(*commands, group))
            continue;
        buf_printf(out, "  %s", (*commands)->name);
        put_wrapped(out, (*commands)->summary, 2 + strlen((*commands)->name), COMMAND_COLUMN);
    }
    buf_puts(out, "\nentityctl COMMAND --help describes a command, and entityctl --version shows "
                  "the\nrelease. The exit status is 0 when done, 1 on failure and 2 for wrong "
                  "usage.\n");
}

void help_command(struct buf *out, const struct command *command)
{
    bool has_optional = false;
    buf_printf(out, "usage: entityctl %s %s", command->name, command->arguments);
    for (const struct command_option *each = command->options; each && each->name; each++) {
        has_optional = has_optional || !each->required;
        if (each->required) {
            buf_putc(out, ' ');
            put_option(out, each);
        }
    }
    buf_puts(out, has_optional ? " [OPTIONS]\n\n" : "\n\n");
    put_wrapped(out, command->summary, 0, 0);

    for (struct bytes rest = bytes_of(command->details); rest.len;) {
        buf_putc(out, '\n');
        put_wrapped(out, task_copy(out->task, bytes_cut(&rest, '\n')), 0, 0);
    }
    if (command->options)
        buf_putc(out, '\n');
    for (const struct command_option *each = command->options; each && each->name; each++) {
        buf_puts(out, "  ");
        put_wrapped(out, each->help, 2 + put_option(out, each), OPTION_COLUMN);
    }
}
