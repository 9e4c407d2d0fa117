#include "cli/load/guess.h"

#include "core/value/date.h"
#include "core/value/number.h"

enum { SAMPLED_VALUES = 1000 };

static void try_number(struct guess *guess, enum way way, struct bytes plain)
{
    int64_t integer = 0;
    double real;
    bool is_whole = !bytes_has(plain, 'e') && !bytes_has(plain, 'E') &&
                    number_to_integer(plain, &integer) == NUMBER_EXACT;
    guess->not_whole[way] |= !is_whole;
    guess->not_integer[way] |= !is_whole || bytes_has(plain, '.');
    guess->not_long[way] |= integer < INT32_MIN || integer > INT32_MAX;
    guess->not_number[way] |= number_to_real(plain, &real) != NUMBER_EXACT;
}

static void rule_out_number(struct guess *guess, enum way way)
{
    guess->not_number[way] = guess->not_integer[way] = guess->not_whole[way] = true;
}

static void try_date(struct guess *guess, enum way way, struct bytes plain)
{
    struct date date;
    bool is_date = date_parse(plain, &date) && !date.rounded;
    guess->not_date[way] |= !is_date;
    guess->has_time |= is_date && date.instant != date.day;
}

/* 12E3 is more likely an article than a number, and (1) or 12- a remark. */
static bool is_label(struct bytes text)
{
    bool has_exponent = bytes_has(text, 'E') || bytes_has(text, 'e');
    return number_looks_like_code(text) || bytes_ends(text, BYTES(")")) ||
           bytes_ends(text, BYTES("-")) ||
           (has_exponent && !bytes_has(text, '+') && !bytes_has(text, '-'));
}

static void sample_cell(struct guess *guess, struct bytes text, size_t offset)
{
    struct reading reading;
    if (spelling_number(text, WAY_FIRST, &reading) || spelling_number(text, WAY_SECOND, &reading))
        guess->numbers += guess->values <= SAMPLED_VALUES;
    else if (!guess->first_other)
        guess->first_other = offset;
}

bool guess_is_spoilt(const struct guess *guess)
{
    return guess->first_other && 2 * guess->numbers > MIN(guess->values, (uint64_t)SAMPLED_VALUES);
}

static void add_cell(struct guess *guess, const struct input *input, struct bytes text,
                     enum way way)
{
    struct reading reading;

    if (!guess->not_number[way] || !guess->not_integer[way]) {
        if (is_label(text) || !spelling_number(text, way, &reading))
            rule_out_number(guess, way);
        else
            try_number(guess, way, reading_bytes(&reading));
    }
    if (guess->not_date[way])
        return;

    /* And 1.2.10 a version rather than a date. */
    bool is_version = bytes_has(text, '.') && text.len < strlen("1.2.2010");
    if (is_version || !spelling_date(text, way, &input->options->calendar, &reading))
        guess->not_date[way] = true;
    else if (reading.len)
        try_date(guess, way, reading_bytes(&reading));
}

static void add_json(struct guess *guess, const struct json *value, enum way way)
{
    if (value->type == JSON_NUMBER)
        try_number(guess, way, value->text);
    else
        rule_out_number(guess, way);
    if (value->type == JSON_STRING)
        try_date(guess, way, value->text);
    else
        guess->not_date[way] = true;
}

void guess_add(struct guess *guess, const struct input *input, const struct json *value)
{
    struct bytes text = spelling_trim(value->text);
    if (value->type == JSON_NULL || (input->is_table && text.len == 0))
        return;

    bool truth;
    guess->values++;
    if (input->is_table && (guess->values <= SAMPLED_VALUES || !guess->first_other))
        sample_cell(guess, text, value->offset);
    guess->has_comma |= bytes_has(text, ',');
    guess->not_object |= value->type != JSON_OBJECT && value->type != JSON_ARRAY;
    guess->not_link |= !json_member(value, "__deferred") && !json_member(value, "__KEY");
    /* Single letters and digits, NO and SI are as often codes. */
    if (!guess->not_bool && value->type != JSON_BOOL)
        guess->not_bool = !input->is_table || text.len < 2 || !spelling_bool(text, &truth) ||
                          bytes_is_nocase(text, "si") || text.ptr[0] == '-';
    for (enum way way = WAY_FIRST; way <= WAY_SECOND; way++) {
        if (input->is_table)
            add_cell(guess, input, text, way);
        else
            add_json(guess, value, way);
    }
}

static bool names_a_code(struct bytes name)
{
    static const char *const words[] = {"zip",    "postal", "postcode", "phone",
                                        "mobile", "fax",    "plz"};
    for (size_t i = 0; i < COUNT(words); i++)
        if (bytes_starts(name, bytes_of(words[i])) || bytes_ends(name, bytes_of(words[i])))
            return !bytes_ends(name, BYTES("id")) && !bytes_ends(name, BYTES("count"));
    return bytes_is(name, "tel");
}

static bool guess_number(const struct guess *guess, const struct input *input, bool is_id,
                         enum type *type)
{
    enum way given = input->options->decimal;
    /* Between commas, 192.168.100.200 is not a German number. */
    if (given == WAY_UNKNOWN && input->table.delimiter == ',' && !guess->has_comma)
        given = WAY_FIRST;

    bool is_possible = false, is_real = false, is_large = false;
    for (enum way way = WAY_FIRST; way <= WAY_SECOND; way++) {
        if ((given != WAY_UNKNOWN && way != given) ||
            (guess->not_number[way] && guess->not_integer[way]))
            continue;
        is_possible = true;
        is_real |= is_id ? guess->not_whole[way] : guess->not_integer[way];
        is_large |= guess->not_long[way];
    }
    *type = is_real ? TYPE_NUMBER : is_large ? TYPE_LONG64 : TYPE_LONG;
    return is_possible;
}

enum type guess_type(const struct guess *guess, const struct input *input, struct bytes name)
{
    enum type type;
    if (guess->values == 0)
        return TYPE_STRING;
    if (!guess->not_object)
        return TYPE_OBJECT;
    if (!guess->not_bool)
        return TYPE_BOOL;
    if (guess_number(guess, input, bytes_ends(name, BYTES("id")), &type))
        return input->is_table && type != TYPE_NUMBER && names_a_code(name) ? TYPE_STRING : type;
    if (!guess->not_date[WAY_FIRST] || !guess->not_date[WAY_SECOND])
        return guess->has_time ? TYPE_DATETIME : TYPE_DATE;
    return TYPE_STRING;
}
