#include "cli/load/locale_guess.h"

#include "cli/read/records.h"
#include "cli/shell/terminal.h"

/* A value under both ways. */
struct readings {
    struct reading as[2];
    bool valid[2];
};

static bool has_convention(const struct field *field)
{
    return field->role != FIELD_IGNORED &&
           (type_is_date(field->type) || type_is_integer(field->type) ||
            field->type == TYPE_NUMBER);
}

static bool read_as(const struct fields *fields, const struct field *field, struct bytes text,
                    enum way way, struct reading *reading)
{
    return type_is_date(field->type)
               ? spelling_date(text, way, &fields->input->options->calendar, reading)
               : spelling_number(text, way, reading);
}

static void read_both(const struct fields *fields, const struct field *field, struct bytes text,
                      struct readings *readings)
{
    for (enum way way = WAY_FIRST; way <= WAY_SECOND; way++)
        readings->valid[way] = read_as(fields, field, text, way, &readings->as[way]);
}

static bool is_in_doubt(const struct readings *readings)
{
    return readings->valid[WAY_FIRST] && readings->valid[WAY_SECOND] &&
           !bytes_equal(reading_bytes(&readings->as[0]), reading_bytes(&readings->as[1]));
}

static void learn(struct convention *convention, const struct readings *readings, struct bytes text,
                  const struct record *record)
{
    if (readings->valid[WAY_FIRST] != readings->valid[WAY_SECOND]) {
        convention->way = readings->valid[WAY_FIRST] ? WAY_FIRST : WAY_SECOND;
        convention->proof = record->base;
    } else if (is_in_doubt(readings) && !bytes_ends(text, BYTES("000"))) {
        convention->has_fraction = true;
    }
}

static bool survey_record(void *context, struct task *scratch, const struct record *record)
{
    struct fields *fields = context;
    struct field *field = NULL;
    (void)scratch;
    JSON_EACH (member, record->object) {
        if (!(field = fields_find(fields, field, record, member)))
            return false;
        if (member->type != JSON_STRING || !has_convention(field) ||
            field->convention.way != WAY_UNKNOWN)
            continue;
        struct readings readings;
        struct bytes text = spelling_trim(member->text);
        read_both(fields, field, text, &readings);
        learn(&field->convention, &readings, text, record);
    }
    return true;
}

/* The way of all other fields of this kind that have shown one. */
static enum way way_of_others(const struct fields *fields, const struct field *field)
{
    enum way way = WAY_UNKNOWN;
    EACH_FIELD (other, fields) {
        if (!has_convention(other) || type_is_date(other->type) != type_is_date(field->type) ||
            other->convention.way == WAY_UNKNOWN)
            continue;
        if (way != WAY_UNKNOWN && way != other->convention.way)
            return WAY_UNKNOWN;
        way = other->convention.way;
    }
    return way;
}

static enum way way_by_default(const struct input *input, const struct field *field,
                               struct bytes text)
{
    bool has_point = bytes_has(text, '.');
    if (type_is_date(field->type))
        return WAY_UNKNOWN;
    if (has_point && (!input->is_table || input->table.delimiter == ','))
        return WAY_FIRST;
    if (type_is_integer(field->type) && field->convention.has_fraction)
        return has_point ? WAY_SECOND : WAY_FIRST;
    return WAY_UNKNOWN;
}

static bool settle(struct fields *fields, struct field *field, const struct record *record,
                   struct bytes text)
{
    if (!fields->is_surveyed) {
        struct record_visitor visitor = {survey_record, fields, "Looking ahead"};
        fields->is_surveyed = true;
        fields->survey_failed = !input_each(fields->task, fields->input, &visitor);
        if (fields->survey_failed)
            return false;
    }

    struct convention *convention = &field->convention;
    if (convention->way != WAY_UNKNOWN)
        return true;
    enum way way = way_of_others(fields, field);
    if (way != WAY_UNKNOWN && type_is_date(field->type))
        say("%s: \"%.*s\" is read %s first, like the other dates; --date-order changes that",
            fields->input->source.name, SHOW(field->name), way == WAY_FIRST ? "day" : "month");
    convention->way = way != WAY_UNKNOWN ? way : way_by_default(fields->input, field, text);
    convention->proof = record->base;
    if (convention->way != WAY_UNKNOWN)
        return true;
    return fail(
        fields->task, ERR_BAD_VALUE, "\"%.*s\" can be read in two ways. Give %s", SHOW(text),
        type_is_date(field->type)
            ? "--date-order dmy if the day comes first, or --date-order mdy if the month does"
            : "--decimal point or --decimal comma, to say which is the decimal mark");
}

static const char *describe(const struct field *field, enum way way)
{
    if (type_is_date(field->type))
        return way == WAY_FIRST ? "the day first" : "the month first";
    return way == WAY_FIRST ? "a decimal point" : "a decimal comma";
}

static bool refuse(const struct fields *fields, const struct field *field, struct bytes text,
                   enum way way, bool by_option)
{
    struct reading other;
    if (way == WAY_UNKNOWN || !read_as(fields, field, text, !way, &other))
        return fail(fields->task, ERR_BAD_VALUE, "\"%.*s\" is not %s", SHOW(text),
                    type_is_date(field->type) ? "a date, such as 2021-03-09 or 2021-03-09 08:30"
                                              : "a number");
    if (by_option)
        return fail(fields->task, ERR_BAD_VALUE, "\"%.*s\" is not written with %s, as %s says",
                    SHOW(text), describe(field, way),
                    type_is_date(field->type) ? "--date-order" : "--decimal");
    return fail(fields->task, ERR_BAD_VALUE, "\"%.*s\" has %s, but line %zu has %s", SHOW(text),
                describe(field, !way), source_line(&fields->input->source, field->convention.proof),
                describe(field, way));
}

static bool read_unsettled(struct fields *fields, struct field *field, const struct record *record,
                           struct bytes text, struct reading *reading)
{
    struct readings readings;
    read_both(fields, field, text, &readings);
    learn(&field->convention, &readings, text, record);
    if (is_in_doubt(&readings) && !settle(fields, field, record, text))
        return false;

    enum way way = field->convention.way == WAY_SECOND ? WAY_SECOND : WAY_FIRST;
    if (!readings.valid[way])
        return refuse(fields, field, text, WAY_UNKNOWN, false);
    *reading = readings.as[way];
    return true;
}

static enum way way_by_option(const struct fields *fields, const struct field *field)
{
    const struct input_options *options = fields->input->options;
    return type_is_date(field->type) ? options->date_order : options->decimal;
}

enum way locale_guess_way(const struct fields *fields, const struct field *field)
{
    enum way given = way_by_option(fields, field);
    return given != WAY_UNKNOWN ? given : field->convention.way;
}

bool locale_guess_read(struct fields *fields, struct field *field, const struct record *record,
                       struct bytes text, struct reading *reading)
{
    enum way way = locale_guess_way(fields, field);
    if (way == WAY_UNKNOWN && !read_unsettled(fields, field, record, text, reading))
        return false;
    if (way != WAY_UNKNOWN && !read_as(fields, field, text, way, reading))
        return refuse(fields, field, text, way, way_by_option(fields, field) != WAY_UNKNOWN);
    return !reading->lacks_century ||
           fail(fields->task, ERR_BAD_VALUE,
                "The year of \"%.*s\" has two digits. Give --first-year, as in --first-year 1950 "
                "for 1950 to 2049, and --date-order ymd if the year comes first",
                SHOW(text));
}
