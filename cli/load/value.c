#include "cli/load/value.h"

#include <sodium.h>

#include "cli/load/locale_guess.h"
#include "cli/spelling/scan.h"
#include "core/value/date.h"
#include "core/value/fragment.h"
#include "core/value/number.h"
#include "core/value/picture.h"
#include "core/value/text.h"
#include "store/data/media.h"

/* What REST pages and toCollection() have instead of the content. */
static bool is_placeholder(const struct json *member)
{
    return json_member(member, "__deferred") || bytes_starts(member->text, BYTES("[object "));
}

static bool load_media(struct task *task, struct field *field, const struct json *member,
                       struct loaded *loaded)
{
    if (is_placeholder(member)) {
        field->lost_media++;
        loaded->is_missing = true;
        return true;
    }

    struct bytes rest = member->text, declared = bytes_cut(&rest, ';');
    unsigned char *content = task_alloc(task, rest.len + 1, 1);
    size_t size;
    if (!content)
        return false;
    if (!scan_text(&declared, "data:") || !scan_text(&rest, "base64,") ||
        sodium_base642bin(content, rest.len, rest.ptr, rest.len, "\r\n", &size, NULL,
                          sodium_base64_VARIANT_ORIGINAL) != 0)
        return fail(task, ERR_BAD_VALUE,
                    "a picture or BLOB is written as data:TYPE;base64,CONTENT");

    struct media media = {.id = uuid_random(), .size = size};
    loaded->content = (struct bytes){(const char *)content, size};
    if (!picture_type(task, loaded->content, declared, &media.type))
        return false;
    if (field->type == TYPE_IMAGE && media.type.len == 0)
        return fail(task, ERR_BAD_VALUE, "this is not a picture");
    return media_to_fragment(task, &media, &loaded->fragment);
}

static bool from_text(struct task *task, enum type type, struct bytes text, struct bytes *fragment)
{
    struct json json = json_string(text);
    return fragment_from_json(task, type, &json, fragment);
}

static bool load_date(struct task *task, struct fields *fields, struct field *field,
                      const struct record *record, struct bytes text, struct bytes *fragment)
{
    struct reading reading;
    struct date date;
    if (!date_parse(text, &date)) {
        if (!locale_guess_read(fields, field, record, text, &reading))
            return false;
        text = reading_bytes(&reading);
        if (!date_parse(text, &date))
            return true; /* the blank date */
    }
    field->lost_times += field->type == TYPE_DATE && date.instant != date.day;
    if (field->type != TYPE_DATE || date.blank)
        return from_text(task, field->type, text, fragment);

    struct buf day = buf_make(task);
    date_encode(&day, date.day, DATE_MARKED);
    *fragment = buf_bytes(&day);
    return !day.failed;
}

static bool load_number(struct task *task, struct fields *fields, struct field *field,
                        const struct record *record, struct bytes text, struct bytes *fragment)
{
    struct reading reading;
    int64_t ms;
    struct bytes after_digits = text;
    scan_while(&after_digits, ascii_is_digit);
    if (!after_digits.len) /* only a speed-up: bare digits read the same everywhere */
        return from_text(task, field->type, text, fragment);
    if (field->type == TYPE_DURATION && spelling_duration(text, &ms))
        return fragment_from_integer(task, ms, fragment);

    if (!locale_guess_read(fields, field, record, text, &reading))
        return false;
    if (type_is_integer(field->type) && spelling_is_abridged(&reading))
        return fail(task, ERR_BAD_VALUE,
                    "\"%.*s\" is how a spreadsheet shows a long number, without its last digits. "
                    "Format the column as text, and save it again",
                    SHOW(text));
    return from_text(task, field->type, reading_bytes(&reading), fragment);
}

static bool load_bool(struct task *task, struct bytes text, struct bytes *fragment)
{
    bool value;
    if (!spelling_bool(text, &value))
        return fail(task, ERR_BAD_VALUE, "\"%.*s\" is not true or false, yes or no, 1 or 0",
                    SHOW(text));
    *fragment = value ? BYTES("true") : BYTES("false");
    return true;
}

static bool load_object(struct task *task, struct bytes text, struct bytes *fragment)
{
    size_t stopped_at;
    const struct json *json = json_parse_piece(task, text, &stopped_at);
    return json && fragment_from_json(task, TYPE_OBJECT, json, fragment);
}

/* Only a speed-up. */
static bool is_own_fragment(const struct fields *fields, const struct field *field,
                            const struct json *member)
{
    bool with_point = field->type == TYPE_NUMBER &&
                      (member->type == JSON_NUMBER || locale_guess_way(fields, field) == WAY_FIRST);
    return field->type >= TYPE_LONG && field->type <= TYPE_NUMBER &&
           number_is_short(member->text, with_point);
}

static bool convert(struct task *task, struct fields *fields, struct field *field,
                    const struct record *record, const struct json *member, struct loaded *loaded)
{
    struct bytes *fragment = &loaded->fragment;
    bool is_compound = member->type == JSON_OBJECT || member->type == JSON_ARRAY;
    if (is_own_fragment(fields, field, member)) {
        *fragment = member->text;
        return true;
    }
    if (field->type == TYPE_STRING && !is_compound)
        return from_text(task, TYPE_STRING, member->text, fragment);
    if (field->type == TYPE_BOOL && member->type == JSON_NUMBER)
        return load_bool(task, member->text, fragment);
    if (member->type != JSON_STRING && !type_is_media(field->type))
        return fragment_from_json(task, field->type, member, fragment);

    struct bytes text = spelling_trim(member->text);
    if (text.len == 0 && !is_compound)
        return true;
    /* Japanese keyboards type full-width digits and signs, which all start with this byte. */
    if (type_is_scalar(field->type) && bytes_has(text, '\xEF') && !text_fold(task, text, &text))
        return false;
    switch (field->type) {
    case TYPE_IMAGE:
    case TYPE_BLOB:
        return load_media(task, field, member, loaded);
    case TYPE_UUID:
        return from_text(task, TYPE_UUID, text, fragment);
    case TYPE_BOOL:
        return load_bool(task, text, fragment);
    case TYPE_OBJECT:
        return fields->input->is_table ? load_object(task, text, fragment)
                                       : fragment_from_json(task, TYPE_OBJECT, member, fragment);
    case TYPE_DATE:
    case TYPE_DATETIME:
        return load_date(task, fields, field, record, text, fragment);
    default:
        return load_number(task, fields, field, record, text, fragment);
    }
}

bool value_load(struct task *task, struct fields *fields, struct field *field,
                const struct record *record, const struct json *member, struct loaded *loaded)
{
    *loaded = (struct loaded){0};
    if (member->type == JSON_NULL)
        return true;
    if (field->relation && member->type == JSON_OBJECT)
        return draft_related_key(task, field->relation, member, &loaded->fragment) ||
               input_locate(task, fields->input, record, member);
    if (convert(task, fields, field, record, member, loaded))
        return true;
    if (fields->survey_failed)
        return false;
    task_locate_error(task, "%.*s", SHOW(field->name));
    return input_locate(task, fields->input, record, member);
}
