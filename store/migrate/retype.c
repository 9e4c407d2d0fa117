#include "store/migrate/retype.h"

#include <math.h>

#include "core/value/date.h"
#include "core/value/fragment.h"
#include "core/value/number.h"
#include "core/value/text.h"
#include "store/data/media.h"

static struct bytes first_characters(struct bytes text, size_t count)
{
    size_t end = 0;
    for (; end < text.len; end++)
        if ((text.ptr[end] & 0xC0) != 0x80 && count-- == 0)
            break;
    return bytes_slice(text, 0, end);
}

static enum fate fit_integer(struct task *task, struct bytes *text)
{
    int64_t whole;
    double real;
    if (number_to_integer(*text, &whole) != NUMBER_ROUNDED ||
        number_to_real(*text, &real) > NUMBER_ROUNDED)
        return FATE_KEPT;
    *text = bytes_of(task_format(task, "%.0f", round(real)));
    return FATE_ALTERED;
}

/* Brings the text of a value as near as it can to what `to` takes. */
static enum fate fit(struct task *task, const struct attribute *from, const struct attribute *to,
                     struct bytes *text)
{
    struct date date;
    if (to->type == TYPE_STRING && to->max_length && text_length(*text) > to->max_length) {
        *text = first_characters(*text, to->max_length);
        return FATE_ALTERED;
    }
    if (to->type == TYPE_DATE)
        return date_parse(*text, &date) && date.instant != date.day ? FATE_ALTERED : FATE_KEPT;
    if (to->type == TYPE_BOOL && (bytes_is(*text, "0") || bytes_is(*text, "1")))
        *text = bytes_is(*text, "1") ? BYTES("true") : BYTES("false");
    if (!type_is_integer(to->type) && to->type != TYPE_NUMBER)
        return FATE_KEPT;

    if (from->type == TYPE_BOOL)
        *text = bytes_is(*text, "true") ? BYTES("1") : BYTES("0");
    bool was_code = number_looks_like_code(*text);
    enum fate fate = type_is_integer(to->type) ? fit_integer(task, text) : FATE_KEPT;
    return was_code ? FATE_ALTERED : fate;
}

static enum fate convert(struct task *task, const struct attribute *from,
                         const struct attribute *to, struct bytes *value)
{
    struct media media;
    if (type_is_media(from->type) || type_is_media(to->type))
        return type_is_media(from->type) && type_is_media(to->type) &&
                       media_from_fragment(*value, &media) &&
                       (to->type == TYPE_BLOB || media.type.len)
                   ? FATE_KEPT
                   : FATE_LOST;

    struct bytes text;
    if (!fragment_text(task, *value, &text))
        return FATE_LOST;
    if (from->type == TYPE_DATE)
        text = date_unmarked(text);
    if (text.len == 0 && to->type != TYPE_STRING) {
        *value = NO_BYTES;
        return FATE_KEPT;
    }

    enum fate fate = fit(task, from, to, &text);
    size_t stopped_at;
    struct json string = json_string(text);
    const struct json *input =
        to->type == TYPE_OBJECT ? json_parse_piece(task, text, &stopped_at) : &string;
    return input && fragment_from_json(task, to->type, input, value) ? fate : FATE_LOST;
}

enum fate retype(struct task *task, const struct attribute *from, const struct attribute *to,
                 struct bytes *value)
{
    if (from->type == to->type && (!to->max_length || value->len <= to->max_length))
        return FATE_KEPT;
    enum fate fate = convert(task, from, to, value);
    if (fate == FATE_LOST)
        *value = NO_BYTES;
    if (!task_failed_hard(task))
        task_forget_error(task);
    return fate;
}
