#include "core/model/reader.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "core/value/number.h"
#include "core/value/text.h"

static void describe(const struct reader *reader, char *message, const char *format, va_list args)
{
    int used = 0;
    if (reader->dataclass)
        used = snprintf(message, ERROR_MESSAGE_SIZE, "%s%s%s: ", reader->dataclass,
                        reader->attribute ? "." : "", reader->attribute ? reader->attribute : "");
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
    vsnprintf(message + used, (size_t)(ERROR_MESSAGE_SIZE - used), format, args);
#pragma GCC diagnostic pop
}

void reader_report(struct reader *reader, const struct json *where, const char *format, ...)
{
    char message[ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    describe(reader, message, format, args);
    va_end(args);

    struct text_place place = text_place(reader->text, where->offset);
    task_report(reader->task, ERR_BAD_INPUT, "line %zu, column %zu: %s", place.line, place.column,
                message);
}

void reader_warn(struct reader *reader, const char *format, ...)
{
    char message[ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    describe(reader, message, format, args);
    va_end(args);
    if (reader->warnings)
        buf_printf(reader->warnings, "%s\n", message);
}

void reader_check_keys(struct reader *reader, const struct json *object, const char *known)
{
    JSON_EACH (member, object)
        if (reader->warnings && !bytes_is_among(member->name, known, ' '))
            reader_warn(reader, "the unknown key \"%.*s\" is ignored", SHOW(member->name));
}

static const struct json *given(const struct json *object, const char *name)
{
    const struct json *member = json_member(object, name);
    return json_is(member, JSON_NULL) ? NULL : member;
}

bool read_flag(struct reader *reader, const struct json *object, const char *name, bool *flag)
{
    const struct json *member = given(object, name);
    if (member && member->type != JSON_BOOL)
        return reader_fail(reader, member, "\"%s\" must be true or false", name);
    if (member)
        *flag = json_is_true(member);
    return true;
}

bool read_text(struct reader *reader, const struct json *object, const char *name,
               struct bytes *text)
{
    const struct json *member = given(object, name);
    if (member && member->type != JSON_STRING)
        return reader_fail(reader, member, "\"%s\" must be text", name);
    if (member)
        *text = member->text;
    return true;
}

bool read_count(struct reader *reader, const struct json *object, const char *name, uint32_t most,
                uint32_t *count)
{
    const struct json *member = given(object, name);
    int64_t number;
    if (!member)
        return true;
    if (number_to_integer(member->text, &number) != NUMBER_EXACT || number < 0 || number > most)
        return reader_fail(reader, member, "\"%s\" must be a whole number from 0 to %" PRIu32, name,
                           most);
    *count = (uint32_t)number;
    return true;
}

static bool is_usable(struct bytes name, const char *forbidden)
{
    for (size_t i = 0; i < name.len; i++)
        if ((unsigned char)name.ptr[i] < ' ' || name.ptr[i] == 0x7F ||
            strchr(forbidden, name.ptr[i]))
            return false;
    return name.ptr[0] != '$' && bytes_trim(name).len == name.len;
}

const char *read_name(struct reader *reader, const struct json *object, const char *member,
                      const char *forbidden)
{
    struct bytes name = NO_BYTES;
    if (!read_text(reader, object, member, &name))
        return NULL;
    if (!name.len || name.len > MAX_NAME_SIZE)
        reader_report(reader, object, "\"%s\" is needed, of 1 to %d bytes", member, MAX_NAME_SIZE);
    else if (!is_usable(name, forbidden))
        reader_report(reader, json_member(object, member),
                      "the name \"%.*s\" must not start with $, have a blank at an end, or hold a "
                      "control character or any of %s",
                      SHOW(name), forbidden);
    else
        return task_copy(reader->task, name);
    return NULL;
}

bool read_exposed(struct reader *reader, const struct json *object, bool *exposed)
{
    struct bytes scope = BYTES("public");
    *exposed = true;
    if (!read_flag(reader, object, "exposed", exposed) ||
        !read_text(reader, object, "scope", &scope))
        return false;
    *exposed &= bytes_is(scope, "public");
    return true;
}

bool member_says(const struct json *object, const char *member, const char *text)
{
    const struct json *value = json_member(object, member);
    return json_is(value, JSON_STRING) && bytes_is(value->text, text);
}

bool declares_global_stamp(const struct json *attribute)
{
    return member_says(attribute, "name", GLOBAL_STAMP) &&
           member_says(attribute, "type", "long64") &&
           (!json_member(attribute, "kind") || member_says(attribute, "kind", "storage"));
}
