#include "fcgi/http/options.h"

#include "core/query/lexer.h"
#include "core/value/number.h"
#include "fcgi/http/escape.h"

const struct option_info option_table[OPTION_COUNT] = {
    [OPTION_AS_ARRAY] = {"$asArray", OPTION_IS_FLAG, "Answer with a bare array of entities"},
    [OPTION_AT_ONCE] = {"$atOnce", OPTION_IS_FLAG, "The same as $atomic"},
    [OPTION_ATOMIC] = {"$atomic", OPTION_IS_FLAG, "Cancel all changes if one fails"},
    [OPTION_ATTRIBUTES] = {"$attributes", OPTION_IS_TEXT, "The attributes to send"},
    [OPTION_BINARY] = {"$binary", OPTION_IS_FLAG, "Send or receive a BLOB's bytes"},
    [OPTION_CLEAN] = {"$clean", OPTION_IS_FLAG, "Leave out a set's deleted entities"},
    [OPTION_COMPUTE] = {"$compute", OPTION_IS_TEXT, "count, sum, average, min, max or $all"},
    [OPTION_DATACLASSES] = {"$dataClasses", OPTION_IS_TEXT,
                            "The dataclasses whose changes to send"},
    [OPTION_DISTINCT] = {"$distinct", OPTION_IS_FLAG, "Answer with an attribute's distinct values"},
    [OPTION_EXPAND] = {"$expand", OPTION_IS_TEXT, "The relations to send inline"},
    [OPTION_FILTER] = {"$filter", OPTION_IS_TEXT, "The condition that entities must meet"},
    [OPTION_FORMAT] = {"$format", OPTION_IS_TEXT, "json or looker"},
    [OPTION_FUNCTION] = {"$emMethod", OPTION_IS_TEXT, NULL},
    [OPTION_IMAGE_FORMAT] = {"$imageformat", OPTION_IS_TEXT, "best, for a picture's bytes"},
    [OPTION_LIMIT] = {"$limit", OPTION_IS_NUMBER, "The same as $top"},
    [OPTION_LOCK] = {"$lock", OPTION_IS_FLAG, "Lock or unlock the entity"},
    [OPTION_LOGIC_OPERATOR] = {"$logicOperator", OPTION_IS_TEXT, "AND, OR, EXCEPT or INTERSECT"},
    [OPTION_METHOD] = {"$method", OPTION_IS_TEXT, "The operation"},
    [OPTION_NO_KEY] = {"$noKey", OPTION_IS_FLAG, "With $asArray, leave out __KEY and __STAMP"},
    [OPTION_ORDER_BY] = {"$orderby", OPTION_IS_TEXT, "The sort keys, each with asc or desc"},
    [OPTION_OTHER_COLLECTION] = {"$otherCollection", OPTION_IS_TEXT,
                                 "The id of the second set of $logicOperator"},
    [OPTION_PARAMS] = {"$params", OPTION_IS_TEXT, "A JSON array of the values of :1, :2 and so on"},
    [OPTION_QUERY_PATH] = {"$querypath", OPTION_IS_FLAG, "Report how the filter ran"},
    [OPTION_QUERY_PLAN] = {"$queryplan", OPTION_IS_FLAG, "Report how the filter was planned"},
    [OPTION_RAW_PICT] = {"$rawPict", OPTION_IS_TEXT, "true, or the picture's media type"},
    [OPTION_REFRESH] = {"$refresh", OPTION_IS_FLAG, "Answer as for a save, but keep nothing"},
    [OPTION_SAVED_FILTER] = {"$savedfilter", OPTION_IS_TEXT, "Rebuilds a set that has gone"},
    [OPTION_SAVED_ORDER_BY] = {"$savedorderby", OPTION_IS_TEXT, "The order of a rebuilt set"},
    [OPTION_SINCE] = {"$since", OPTION_IS_TEXT, "The cursor of the last answer, or 0 to start"},
    [OPTION_SKIP] = {"$skip", OPTION_IS_NUMBER, "The position of the first entity to send"},
    [OPTION_SUB_EXPAND] = {"$subExpand", OPTION_IS_TEXT, "$expand for related entities"},
    [OPTION_SUB_ORDER_BY] = {"$subOrderby", OPTION_IS_TEXT, "$orderby for related entities"},
    [OPTION_TIMEOUT] = {"$timeout", OPTION_IS_NUMBER, "The idle seconds before it expires"},
    [OPTION_TOP] = {"$top", OPTION_IS_NUMBER, "How many to send; negative for all"},
    [OPTION_VERSION] = {"$version", OPTION_IS_TEXT, NULL},
    [OPTION_WAIT] = {"$wait", OPTION_IS_NUMBER, "The seconds to wait for a change"},
};

/* Ignoring one of these would answer another question than the client asked. */
static const char *const refused[] = {
    "$query", "$addToSet", "$removeFromSet", "$fromSel", "$findKey", "$extendedAttributes", NULL};

/* Clients add these to any request, and they mean nothing here. */
static const char *const harmless[] = {"$progress4Dinfo", "$progressinfo", "$methodKind", NULL};

static bool is_listed(struct bytes name, const char *const *list)
{
    while (*list && !bytes_is_nocase(name, *list))
        list++;
    return *list != NULL;
}

static enum option option_named(struct bytes name)
{
    enum option option = 0;
    while (option < OPTION_COUNT && !bytes_is_nocase(name, option_table[option].name))
        option++;
    return option;
}

struct splitter {
    struct task *task;
    enum dialect dialect;
    struct bytes rest;
};

static bool decode(const struct splitter *splitter, struct bytes raw, struct bytes *text)
{
    return escape_decode(splitter->task, raw, splitter->dialect, true, text);
}

/* Whether the next piece is an option, or there is none. */
static bool at_option(const struct splitter *splitter)
{
    struct bytes rest = splitter->rest;
    char first = ' ';
    while (rest.len && first == ' ')
        first = escape_take(&rest);
    return !splitter->rest.ptr || first == '$';
}

/* A filter of quoted conditions may end in parentheses, as in 'a=1' and ('b=2' or 'c=3'). But
 * "(a="x")&b=2" goes on, so a parenthesis ends it only if one has opened a quoted condition, or an
 * option follows. */
static bool ends_value(struct bytes piece, char quote, bool may_end_in_parenthesis)
{
    piece = bytes_trim(piece);
    while (may_end_in_parenthesis && bytes_ends(piece, BYTES(")")))
        piece = bytes_trim(bytes_slice(piece, 0, piece.len - 1));
    return bytes_ends(piece, (struct bytes){&quote, 1});
}

/* Adds the next piece to `raw`, and decodes it by itself. */
static bool take_piece(struct splitter *splitter, struct bytes *raw, struct bytes *piece)
{
    *piece = bytes_cut(&splitter->rest, '&');
    raw->len += 1 + piece->len;
    return decode(splitter, *piece, piece);
}

/* A quoted value may hold a bare &, so it runs on to the piece that ends in its quote. */
static bool read_quoted(struct splitter *splitter, struct bytes name, struct bytes raw,
                        struct bytes *value)
{
    char quote = value->ptr[0];
    bool has_group = false;
    for (struct bytes piece = bytes_from(*value, 1);;) {
        has_group |= piece.len && memmem(piece.ptr, piece.len, (char[]){'(', quote}, 2);
        if (ends_value(piece, quote, has_group || at_option(splitter)))
            break;
        if (!splitter->rest.ptr)
            return fail(
                splitter->task, quote == '"' ? ERR_OPEN_DOUBLE_QUOTE : ERR_OPEN_SINGLE_QUOTE,
                "The value of %.*s starts with %c but does not end with it", SHOW(name), quote);
        if (!take_piece(splitter, &raw, &piece))
            return false;
    }
    if (!decode(splitter, raw, value))
        return false;
    *value = unquoted(bytes_trim(*value));
    return true;
}

/* The quote that is open after `piece`, or 0. One inside a word, as in O'Brien, does not count. */
static char quote_open_after(struct bytes piece, char open)
{
    for (size_t i = 0; i < piece.len; i++) {
        char c = piece.ptr[i], next = (char)(i + 1 < piece.len ? piece.ptr[i + 1] : ')');
        if (!open && is_quote(c) && next != ')' && !(i > 0 && ascii_is_letter(piece.ptr[i - 1])))
            open = c;
        else if (c == open && !ascii_is_letter(next))
            open = '\0';
    }
    return open;
}

/* ('a=1' or 'b=2') and 'c=x&y' has no quotes around it all. It runs on while one is open. */
static bool read_quoted_terms(struct splitter *splitter, struct bytes raw, struct bytes *value)
{
    struct bytes piece = *value;
    for (char open = '\0'; (open = quote_open_after(piece, open)) && splitter->rest.ptr;)
        if (!take_piece(splitter, &raw, &piece))
            return false;
    return decode(splitter, raw, value);
}

static bool read_value(struct splitter *splitter, struct bytes name, struct bytes raw,
                       struct bytes *value)
{
    if (!decode(splitter, raw, value))
        return false;
    *value = bytes_trim(*value);
    if (value->len && is_quote(value->ptr[0]))
        return read_quoted(splitter, name, raw, value);
    if (is_quote(lexer_peek_condition((struct lexer){.text = *value})))
        return read_quoted_terms(splitter, raw, value);
    return !raw.len || !memmem(raw.ptr, raw.len, "?$", 2) ||
           fail(splitter->task, ERR_MISPLACED_SEPARATOR,
                "A second ? follows %.*s; options are joined by &", SHOW(name));
}

static bool note_unknown(struct task *task, struct options *options, struct bytes name)
{
    if (!options->unknown.ptr && !is_listed(name, harmless))
        options->unknown = name;
    return !is_listed(name, refused) ||
           fail(task, ERR_UNSUPPORTED_OPTION, "The option %.*s is not supported", SHOW(name));
}

static bool read_option(struct splitter *splitter, struct options *options)
{
    struct bytes raw = bytes_cut(&splitter->rest, '&'), name, value;
    if (!raw.len)
        return true;
    if (!decode(splitter, bytes_cut(&raw, '='), &name))
        return false;
    name = bytes_trim(name);
    enum option option = option_named(name);
    if (option == OPTION_COUNT)
        return note_unknown(splitter->task, options, name);
    if (!read_value(splitter, name, raw, &value))
        return false;
    if (option_given(options, option) && !bytes_equal(options->values[option], value))
        return fail(splitter->task, ERR_MALFORMED_URL, "%.*s is given twice, with different values",
                    SHOW(name));
    options->values[option] = value;
    return true;
}

bool options_parse(struct task *task, struct bytes query, enum dialect dialect,
                   struct options *options)
{
    for (struct splitter splitter = {task, dialect, query}; splitter.rest.ptr;)
        if (!read_option(&splitter, options))
            return false;
    return true;
}

bool option_is_true(const struct options *options, enum option option)
{
    struct bytes value = options->values[option];
    return value.len && (bytes_is_nocase(value, "true") || bytes_is(value, "1"));
}

bool option_number(struct task *task, const struct options *options, enum option option,
                   int64_t *number)
{
    struct bytes text = bytes_trim(options->values[option]);
    if (!text.len)
        return true;
    enum number_result result = number_to_integer(text, number);
    if (result == NUMBER_TOO_LOW || result == NUMBER_TOO_HIGH)
        *number = result == NUMBER_TOO_LOW ? INT64_MIN : INT64_MAX;
    return (result != NUMBER_ROUNDED && result != NUMBER_MALFORMED) ||
           fail(task, ERR_MALFORMED_URL, "%s must be a whole number, not \"%.*s\"",
                option_table[option].name, SHOW(text));
}

uint64_t option_timeout(const struct options *options, uint64_t fallback)
{
    int64_t seconds = 0;
    enum number_result result = number_to_integer(options->values[OPTION_TIMEOUT], &seconds);
    if (result == NUMBER_TOO_HIGH)
        seconds = INT64_MAX;
    bool usable = result != NUMBER_MALFORMED && result != NUMBER_TOO_LOW && seconds > 0;
    return usable ? (uint64_t)seconds : fallback;
}
