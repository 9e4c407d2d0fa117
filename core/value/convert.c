/* The half of fragment.h that makes fragments from users' input. */
#include <inttypes.h>

#include "core/value/date.h"
#include "core/value/encode.h"
#include "core/value/fragment.h"
#include "core/value/number.h"
#include "core/value/uuid.h"

static bool refuse(struct task *task, const struct json *input, const char *wanted)
{
    if (input->type == JSON_STRING)
        return fail(task, ERR_BAD_VALUE, "\"%.*s\" is not %s", SHOW(input->text), wanted);
    if (input->type == JSON_NUMBER || input->type == JSON_BOOL)
        return fail(task, ERR_BAD_VALUE, "%.*s is not %s", SHOW(input->text), wanted);
    return fail(task, ERR_BAD_VALUE, "%s is not %s", json_type_name(input->type), wanted);
}

static bool convert_integer(struct buf *out, enum type type, const struct json *input)
{
    const struct type_info *info = &type_table[type];
    int64_t number = 0;
    enum number_result result = number_to_integer(input->text, &number);
    if (result == NUMBER_MALFORMED || result == NUMBER_ROUNDED)
        return refuse(out->task, input, "a whole number");
    if (result == NUMBER_TOO_LOW || number < info->least)
        return fail(out->task, ERR_BELOW_MINIMUM, "%.*s is below %" PRId64 ", the least %s",
                    SHOW(input->text), info->least, info->name);
    if (result == NUMBER_TOO_HIGH || number > info->most)
        return fail(out->task, ERR_ABOVE_MAXIMUM, "%.*s is above %" PRId64 ", the greatest %s",
                    SHOW(input->text), info->most, info->name);
    buf_put_int(out, number);
    return true;
}

static bool convert_real(struct buf *out, const struct json *input)
{
    double number;
    char text[NUMBER_TEXT_SIZE];
    enum number_result result = number_to_real(input->text, &number);
    if (result == NUMBER_MALFORMED)
        return refuse(out->task, input, "a number");
    if (result == NUMBER_ROUNDED)
        return fail(out->task, ERR_BAD_VALUE, "%.*s has more digits than a number can hold",
                    SHOW(input->text));
    if (result != NUMBER_EXACT)
        return fail(out->task, result == NUMBER_TOO_LOW ? ERR_BELOW_MINIMUM : ERR_ABOVE_MAXIMUM,
                    "%.*s is out of the range of a number", SHOW(input->text));
    buf_append(out, text, number_format(number, text));
    return true;
}

static bool convert_date(struct buf *out, enum type type, const struct json *input)
{
    struct date date;
    if (input->type != JSON_STRING || !date_parse(input->text, &date))
        return refuse(out->task, input, "a date, such as 2021-03-09 or 2021-03-09T08:30:00Z");
    if (type == TYPE_DATETIME && date.rounded)
        return refuse(out->task, input, "a whole number of milliseconds");
    if (!date.blank && type == TYPE_DATE)
        date_encode(out, date.day, DATE_MARKED);
    else if (!date.blank)
        date_encode(out, date.instant, DATE_INSTANT);
    return true;
}

static bool convert_uuid(struct buf *out, const struct json *input)
{
    struct uuid id;
    if (input->type != JSON_STRING || !uuid_parse(input->text, &id))
        return refuse(out->task, input, "a UUID of 32 hex digits");
    encode_string(out, bytes_of(uuid_format(&id).text));
    return true;
}

static bool convert(struct buf *out, enum type type, const struct json *input)
{
    switch (type) {
    case TYPE_STRING:
        if (input->type != JSON_STRING)
            return refuse(out->task, input, "text");
        buf_room(out, input->text.len + 2);
        encode_string(out, input->text);
        return true;
    case TYPE_UUID:
        return convert_uuid(out, input);
    case TYPE_BOOL:
        if (!bytes_is(input->text, "true") && !bytes_is(input->text, "false"))
            return refuse(out->task, input, "true or false");
        buf_put(out, input->text);
        return true;
    case TYPE_NUMBER:
        return convert_real(out, input);
    case TYPE_DATETIME:
    case TYPE_DATE:
        return convert_date(out, type, input);
    case TYPE_OBJECT:
        if (input->type != JSON_OBJECT && input->type != JSON_ARRAY)
            return refuse(out->task, input, "an object or an array");
        encode_tree(out, input);
        return true;
    case TYPE_IMAGE:
    case TYPE_BLOB:
        return refuse(out->task, input, "an upload");
    default:
        return convert_integer(out, type, input);
    }
}

bool fragment_from_json(struct task *task, enum type type, const struct json *input,
                        struct bytes *fragment)
{
    struct buf out = buf_make(task);
    if (input->type != JSON_NULL && (!convert(&out, type, input) || out.failed))
        return false;
    *fragment = buf_bytes(&out);
    return true;
}

bool fragment_from_integer(struct task *task, int64_t number, struct bytes *fragment)
{
    struct buf out = buf_make(task);
    buf_put_int(&out, number);
    *fragment = buf_bytes(&out);
    return !out.failed;
}
