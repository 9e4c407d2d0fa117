#include "cli/read/options.h"

static bool read_delimiter(struct call *call, char *delimiter)
{
    struct bytes text = bytes_of(call_option(call, "delimiter"));
    if (bytes_is(text, "tab") || bytes_is(text, "\\t") ||
        (!text.ptr && bytes_is(bytes_of(call_option(call, "format")), "tsv")))
        text = BYTES("\t");
    if (!text.ptr)
        return true;
    *delimiter = text.ptr[0];
    if (text.len > 1 || (unsigned char)*delimiter >= 0x80 || strchr("\"\r\n", *delimiter))
        return fail_usage(call, "--delimiter takes one ASCII character, or \"tab\"");
    return true;
}

static enum way way_named(const char *value, const char *second)
{
    if (!value)
        return WAY_UNKNOWN;
    return strcmp(value, second) == 0 ? WAY_SECOND : WAY_FIRST;
}

bool input_options_read(struct call *call, struct input_options *options)
{
    const char *date_order = call_option(call, "date-order"), *rename;
    *options = (struct input_options){
        .format = call_option(call, "format"),
        .encoding = call_option(call, "encoding"),
        .columns = call_option(call, "columns"),
        .null = call_option(call, "null"),
        .no_quotes = call_has(call, "no-quotes"),
        .decimal = way_named(call_option(call, "decimal"), "comma"),
        .date_order = way_named(date_order, "mdy"),
        .calendar.year_first = bytes_is(bytes_of(date_order), "ymd"),
        .call = call,
    };
    for (size_t i = 0; (rename = call_option_at(call, "rename", i)); i++)
        if (!strchr(rename, '=') || bytes_ends(bytes_of(rename), BYTES("=")))
            return fail_usage(call, "--rename takes COLUMN=NAME, not \"%s\"", rename);

    int64_t header_line, first_year;
    if (!call_number(call, "header-line", 1, INT32_MAX, &header_line) ||
        !call_number(call, "first-year", 1000, 9900, &first_year))
        return false;
    options->header_line = (size_t)header_line;
    options->calendar.first_year = (int)first_year;
    return read_delimiter(call, &options->delimiter);
}

struct bytes input_options_name(const struct input_options *options, struct bytes column)
{
    const char *given;
    for (size_t i = 0; (given = call_option_at(options->call, "ignore", i)); i++)
        if (bytes_equal_nocase(bytes_trim(bytes_of(given)), bytes_trim(column)))
            return NO_BYTES;

    for (size_t i = 0; (given = call_option_at(options->call, "rename", i)); i++) {
        const char *equals = strrchr(given, '=');
        struct bytes from = {given, (size_t)(equals - given)};
        if (bytes_equal_nocase(bytes_trim(from), bytes_trim(column)))
            return bytes_of(equals + 1);
    }
    return column;
}
