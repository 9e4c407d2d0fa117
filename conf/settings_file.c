#include "conf/settings_file.h"

#include <ini.h>
#include <inttypes.h>

#include "conf/file.h"
#include "conf/schema.h"

struct reader {
    struct task *task;
    struct settings *settings;
    struct bytes rest;
    int line;
    bool seen[sizeof(struct settings)]; /* by offset */
};

static bool read_number(struct task *task, const struct setting *setting, struct bytes text,
                        uint64_t *number)
{
    size_t digits = 0;
    for (*number = 0; digits < MIN(text.len, 18) && ascii_is_digit(text.ptr[digits]); digits++)
        *number = *number * 10 + (uint64_t)(text.ptr[digits] - '0');

    struct bytes unit = bytes_trim(bytes_from(text, digits));
    if (setting->kind == SETTING_SIZE && unit.len) {
        static const char units[] = "kmgt";
        const char *found = strchr(units, ascii_lower(unit.ptr[0]));
        struct bytes tail = bytes_from(unit, 1);
        if (found && (!tail.len || bytes_is_nocase(tail, "b") || bytes_is_nocase(tail, "ib")) &&
            !__builtin_mul_overflow(*number, 1ULL << (10 * (found - units + 1)), number))
            unit.len = 0;
    }
    if (digits && !unit.len && *number >= setting->least && *number <= setting->most)
        return true;
    return fail(task, ERR_BAD_INPUT, "%s must be %s from %" PRIu64 " to %" PRIu64 ", not \"%.*s\"",
                setting->name,
                setting->kind == SETTING_SIZE ? "a size such as 64M, in bytes" : "a whole number",
                setting->least, setting->most, SHOW(text));
}

static bool read_choice(struct task *task, const struct setting *setting, struct bytes text,
                        uint64_t *position)
{
    *position = 0;
    for (struct bytes rest = bytes_of(setting->choices); rest.ptr; ++*position)
        if (bytes_equal_nocase(bytes_cut(&rest, '|'), text))
            return true;
    return fail(task, ERR_BAD_INPUT, "%s must be one of %s, not \"%.*s\"", setting->name,
                setting->choices, SHOW(text));
}

static bool is_word(struct bytes text, const char *punctuation)
{
    for (size_t i = 0; i < text.len; i++)
        if (!ascii_is_letter(text.ptr[i]) && !ascii_is_digit(text.ptr[i]) &&
            !strchr(punctuation, text.ptr[i]))
            return false;
    return true;
}

static bool read_token(struct task *task, const struct setting *setting, struct bytes text,
                       char *token)
{
    if (!text.len && *setting->initial)
        return fail(task, ERR_BAD_INPUT, "%s needs a value", setting->name);
    if (text.len >= SETTING_NAME_SIZE || !is_word(text, "_-."))
        return fail(task, ERR_BAD_INPUT, "%s takes up to 64 letters, digits, _, - and .",
                    setting->name);
    memcpy(token, text.ptr, text.len);
    token[text.len] = '\0';
    return true;
}

/* As browsers send it, or it would never match. */
static struct bytes without_default_port(struct bytes origin)
{
    struct bytes rest = origin, scheme = bytes_cut(&rest, ':');
    struct bytes port = bytes_is_nocase(scheme, "https")  ? BYTES(":443")
                        : bytes_is_nocase(scheme, "http") ? BYTES(":80")
                                                          : BYTES("");
    return bytes_slice(origin, 0, origin.len - (bytes_ends(origin, port) ? port.len : 0));
}

static bool check_origin(struct task *task, struct bytes *origin)
{
    const char *scheme_end = memmem(origin->ptr, origin->len, "://", 3);
    struct bytes host =
        scheme_end ? bytes_from(*origin, (size_t)(scheme_end - origin->ptr) + 3) : NO_BYTES;
    if (!host.len || !ascii_is_letter(origin->ptr[0]) || !is_word(host, "_-.:[]") ||
        !is_word(*origin, "_-.:[]/+"))
        return fail(task, ERR_BAD_INPUT,
                    "\"%.*s\" is not an origin such as https://app.example (no path, no *)",
                    SHOW(*origin));
    *origin = without_default_port(*origin);
    return true;
}

static bool check_address(struct task *task, struct bytes address)
{
    const char *colon = memrchr(address.ptr, ':', address.len);
    struct bytes host = bytes_slice(address, 0, colon ? (size_t)(colon - address.ptr) : 0);
    bool is_ipv6 = bytes_starts(host, BYTES("[")) && bytes_ends(host, BYTES("]"));
    struct bytes digits = colon ? bytes_from(address, host.len + 1) : NO_BYTES;
    uint32_t port = 0;
    for (size_t i = 0; i < digits.len && port <= UINT16_MAX; i++)
        port = ascii_is_digit(digits.ptr[i]) ? port * 10 + (uint32_t)(digits.ptr[i] - '0')
                                             : UINT32_MAX;
    return (host.len && is_word(host, is_ipv6 ? ":.[]" : "_-.") && port && port <= UINT16_MAX) ||
           fail(task, ERR_BAD_INPUT, "\"%.*s\" is not an address such as 127.0.0.1:2379",
                SHOW(address));
}

/* Adds to a list separated by single blanks: the setting may be given on several lines. */
static bool read_list(struct task *task, const struct setting *setting, struct bytes text,
                      char *list)
{
    while (text.len) {
        struct bytes item = {text.ptr, strcspn(text.ptr, " \t,")};
        text = bytes_from(text, MIN(item.len + 1, text.len));
        if (!item.len)
            continue;
        if (setting->kind == SETTING_ORIGINS ? !check_origin(task, &item)
                                             : !check_address(task, item))
            return false;

        size_t used = strlen(list);
        if (used + item.len + 2 > SETTING_TEXT_SIZE)
            return fail(task, ERR_BAD_INPUT, "%s is over %d bytes", setting->name,
                        SETTING_TEXT_SIZE);
        if (used)
            list[used++] = ' ';
        memcpy(list + used, item.ptr, item.len);
        list[used + item.len] = '\0';
    }
    return true;
}

static bool read_path(struct task *task, const struct setting *setting, struct bytes text,
                      char *path)
{
    enum { LONGEST = 180 }; /* what fits on a line */
    if (text.len > LONGEST || (text.len && text.ptr[0] != '/') || strpbrk(text.ptr, "#;\r\n"))
        return fail(task, ERR_BAD_INPUT,
                    "%s takes a path that starts with /, of up to %d bytes and without # or ;",
                    setting->name, LONGEST);
    memcpy(path, text.ptr, text.len + 1);
    return true;
}

static bool assign(struct task *task, struct settings *settings, const struct setting *setting,
                   const char *value)
{
    void *field = (char *)settings + setting->offset;
    switch (setting->kind) {
    case SETTING_CHOICE:
        return read_choice(task, setting, bytes_of(value), field);
    case SETTING_TOKEN:
        return read_token(task, setting, bytes_of(value), field);
    case SETTING_ORIGINS:
    case SETTING_ADDRESSES:
        return read_list(task, setting, bytes_of(value), field);
    case SETTING_PATH:
        return read_path(task, setting, bytes_of(value), field);
    default:
        return read_number(task, setting, bytes_of(value), field);
    }
}

bool settings_assign(struct task *task, struct settings *settings, const char *name,
                     const char *value)
{
    return assign(task, settings, setting_named(bytes_of(name)), value);
}

void settings_default(struct settings *settings)
{
    struct error error;
    struct task task;
    task_init(&task, &error, NULL);
    memset(settings, 0, sizeof *settings);
    for (const struct setting *setting = setting_table; setting->name; setting++)
        assign(&task, settings, setting, setting->initial);
}

/* Names are unique over all sections, so a line appended to the file works wherever it lands. */
static bool read_setting(struct reader *reader, const char *name, const char *value)
{
    const struct setting *setting = setting_named(bytes_of(name));
    if (!setting)
        return fail(reader->task, ERR_BAD_INPUT, "there is no setting \"%s\"", name);
    if (reader->seen[setting->offset] && !setting_is_list(setting))
        return fail(reader->task, ERR_BAD_INPUT, "%s is set twice", setting->name);
    reader->seen[setting->offset] = true;
    return assign(reader->task, reader->settings, setting, value);
}

static int on_setting(void *context, const char *section, const char *name, const char *value)
{
    (void)section;
    return read_setting(context, name, value);
}

/* A comment starts a line or follows a blank. */
static struct bytes without_comment(struct bytes line)
{
    for (size_t i = 0; i < line.len; i++)
        if (bytes_has(BYTES("#;"), line.ptr[i]) &&
            (i == 0 || bytes_has(BYTES(" \t"), line.ptr[i - 1])))
            return bytes_slice(line, 0, i);
    return line;
}

/* inih would cut a long line, and drop what follows a section's name. */
static bool check_line(struct task *task, struct bytes line, int size)
{
    if (line.len + 3 > (size_t)size)
        return fail(task, ERR_BAD_INPUT, "the line is longer than %d bytes", size - 3);
    if (bytes_has(line, '\0'))
        return fail(task, ERR_BAD_INPUT, "the line holds a NUL");
    struct bytes after = line;
    bytes_cut(&after, ']');
    return !bytes_starts(line, BYTES("[")) || !after.len ||
           fail(task, ERR_BAD_INPUT, "a [section] needs a line of its own");
}

/* Old Macs end a line in CR alone. */
struct bytes settings_take_line(struct bytes *rest)
{
    for (size_t i = 0; i + 1 < rest->len && rest->ptr[i] != '\n'; i++)
        if (rest->ptr[i] == '\r' && rest->ptr[i + 1] != '\n')
            return bytes_cut(rest, '\r');
    return bytes_cut(rest, '\n');
}

/* Feeds inih trimmed lines, since it would join an indented one to the last. */
static char *next_line(char *into, int size, void *context)
{
    struct reader *reader = context;
    if (!reader->rest.ptr || task_failed(reader->task))
        return NULL;

    struct bytes line = bytes_trim(without_comment(bytes_trim(settings_take_line(&reader->rest))));
    reader->line++;
    if (!check_line(reader->task, line, size))
        return NULL;
    memcpy(into, line.ptr, line.len);
    into[line.len] = '\0';
    return into;
}

bool settings_parse(struct task *task, struct bytes text, struct settings *settings)
{
    settings_default(settings);
    struct reader reader = {.task = task, .settings = settings, .rest = bytes_skip_bom(text)};
    int bad_line = ini_parse_stream(next_line, &reader, on_setting, &reader);
    if (task_failed(task))
        return fail_at(task, "line %d", reader.line);
    if (bad_line != 0)
        return fail(task, ERR_BAD_INPUT, "line %d: expected [section] or name = value", bad_line);
    return true;
}

bool settings_load(struct task *task, const char *dir, struct settings *settings)
{
    struct bytes text;
    const char *path = task_format(task, "%s/" SETTINGS_FILE, dir);
    return path && file_read_text(task, path, true, &text) &&
           (settings_parse(task, text, settings) || fail_at(task, "%s", path));
}
