#include "core/query/predicate.h"

#include <stdlib.h>

#include "core/value/date.h"
#include "core/value/encode.h"
#include "core/value/number.h"
#include "core/value/text.h"
#include "core/value/uuid.h"

struct builder {
    struct task *task;
    const struct comparison *comparison;
    struct predicate *predicate;
    struct buf points, spans, spellings;
};

static bool misfit(struct builder *builder, const struct json *word, const char *wanted)
{
    bool is_scalar = word->type != JSON_ARRAY && word->type != JSON_OBJECT;
    struct bytes shown = is_scalar ? word->text : bytes_of(json_type_name(word->type));
    return fail(builder->task,
                builder->comparison->from_placeholder ? ERR_PLACEHOLDER_TYPE : ERR_QUERY_SYNTAX,
                "expected %s, found %s%.*s%s", wanted, is_scalar ? "\"" : "", SHOW(shown),
                is_scalar ? "\"" : "");
}

static bool add_value(struct builder *builder, enum comparator comparator, struct value value)
{
    struct span span = {.kind = value.kind,
                        .low_open = comparator == COMPARE_GREATER,
                        .high_open = comparator == COMPARE_LESS};
    if (comparator == COMPARE_LESS || comparator == COMPARE_AT_MOST) {
        span.high = value;
    } else if (comparator == COMPARE_GREATER || comparator == COMPARE_AT_LEAST) {
        span.low = value;
    } else {
        BUF_PUSH(&builder->points, value);
        return true;
    }
    BUF_PUSH(&builder->spans, span);
    return true;
}

/* For a number that lies just above or below the integer `near`, and so equals none. */
static bool add_between(struct builder *builder, struct value near, bool above)
{
    switch (builder->comparison->comparator) {
    case COMPARE_LESS:
    case COMPARE_AT_MOST:
        return add_value(builder, above ? COMPARE_AT_MOST : COMPARE_LESS, near);
    case COMPARE_GREATER:
    case COMPARE_AT_LEAST:
        return add_value(builder, above ? COMPARE_GREATER : COMPARE_AT_LEAST, near);
    default:
        return true;
    }
}

/* 4D reads the text "n35" as 35. */
static struct bytes without_letters(struct bytes text)
{
    text = bytes_trim(text);
    while (text.len && ascii_is_letter(text.ptr[0]))
        text = bytes_from(text, 1);
    return text;
}

static bool add_integer(struct builder *builder, const struct json *word)
{
    struct value value = {.kind = KIND_INTEGER, .integer = 0};
    switch (number_to_integer(without_letters(word->text), &value.integer)) {
    case NUMBER_EXACT:
        return add_value(builder, builder->comparison->comparator, value);
    case NUMBER_ROUNDED:
        return add_between(builder, value, true);
    case NUMBER_TOO_HIGH:
        return add_between(builder, (struct value){.kind = KIND_INTEGER, .integer = INT64_MAX},
                           true);
    case NUMBER_TOO_LOW:
        return add_between(builder, (struct value){.kind = KIND_INTEGER, .integer = INT64_MIN},
                           false);
    default:
        return misfit(builder, word, "a number");
    }
}

static bool add_real(struct builder *builder, const struct json *word)
{
    struct value value = {.kind = KIND_REAL, .real = 0};
    return number_to_real(without_letters(word->text), &value.real) == NUMBER_MALFORMED
               ? misfit(builder, word, "a number")
               : add_value(builder, builder->comparison->comparator, value);
}

static bool add_bool(struct builder *builder, const struct json *word)
{
    struct bytes text = word->text;
    struct value value = {.kind = KIND_BOOL,
                          .integer = bytes_is_nocase(text, "true") || bytes_is(text, "1")};
    return value.integer || bytes_is_nocase(text, "false") || bytes_is(text, "0")
               ? add_value(builder, builder->comparison->comparator, value)
               : misfit(builder, word, "true or false");
}

static bool add_date(struct builder *builder, const struct json *word)
{
    struct date date;
    if (!date_parse(word->text, &date))
        return misfit(builder, word, "a date such as 2021-03-09");
    bool is_day = builder->predicate->type == TYPE_DATE;
    struct value value = {.kind = KIND_INTEGER, .integer = is_day ? date.day : date.instant};
    /* The blank date is stored as null, and lies before all others. */
    if (date.blank && builder->comparison->comparator <= COMPARE_IDENTICAL)
        builder->predicate->form = PREDICATE_NULL;
    if (date.blank)
        return add_between(builder, (struct value){.kind = KIND_INTEGER, .integer = INT64_MIN},
                           false);
    return date.rounded && !is_day ? add_between(builder, value, true)
                                   : add_value(builder, builder->comparison->comparator, value);
}

static bool is_wildcard(const struct comparison *comparison, char c)
{
    return c == '@' || (c == '*' && comparison->star_is_wildcard);
}

/* Wildcards are found before folding, which would turn full-width ones into them. */
static bool split_pattern(struct builder *builder, struct bytes text, struct buf *pieces)
{
    const struct comparison *comparison = builder->comparison;
    enum comparator comparator = comparison->comparator;
    bool wild = comparator == COMPARE_EQUAL || comparator == COMPARE_BEGIN ||
                (comparator == COMPARE_IN && !comparison->lists_keys);
    for (size_t start = 0, at = 0; at <= text.len; at++) {
        if (at < text.len && !(wild && is_wildcard(comparison, text.ptr[at])))
            continue;
        struct bytes piece;
        if (!text_fold(builder->task, bytes_slice(text, start, at), &piece))
            return false;
        if (piece.len || !start || at == text.len)
            BUF_PUSH(pieces, piece);
        start = at + 1;
    }
    if (comparator == COMPARE_BEGIN)
        BUF_PUSH(pieces, BYTES(""));
    return !pieces->failed;
}

/* All that starts with a text lies between it and the same followed by FF, a byte not in UTF-8. */
static struct value after_prefix(struct task *task, struct bytes prefix)
{
    struct buf after = buf_make(task);
    buf_put(&after, prefix);
    buf_putc(&after, '\xFF');
    return (struct value){.kind = KIND_TEXT, .text = buf_bytes(&after)};
}

static bool add_pattern(struct builder *builder, const struct bytes *pieces, size_t count)
{
    struct span span = {.kind = KIND_TEXT, .high_open = true};
    if (pieces[0].len) {
        span.low = (struct value){.kind = KIND_TEXT, .text = pieces[0]};
        span.high = after_prefix(builder->task, pieces[0]);
    }
    if (count > 2 || pieces[1].len) {
        span.pieces = pieces;
        span.piece_count = count;
    }
    BUF_PUSH(&builder->spans, span);
    return true;
}

/* For < <= > and >=, to which all that a trailing wildcard matches counts as equal. */
static bool add_text_bound(struct builder *builder, struct bytes text)
{
    struct bytes stem = text;
    while (stem.len && is_wildcard(builder->comparison, stem.ptr[stem.len - 1]))
        stem.len--;
    struct value bound = {.kind = KIND_TEXT};
    if (!text_fold(builder->task, stem, &bound.text))
        return false;

    enum comparator comparator = builder->comparison->comparator;
    if (stem.len < text.len && (comparator == COMPARE_AT_MOST || comparator == COMPARE_GREATER))
        bound = after_prefix(builder->task, bound.text);
    return add_value(builder, comparator, bound);
}

static void add_spelling(struct builder *builder, struct bytes text)
{
    struct buf fragment = buf_make(builder->task);
    encode_string(&fragment, text);
    struct bytes spelling = buf_bytes(&fragment);
    BUF_PUSH(&builder->spellings, spelling);
}

static bool add_text(struct builder *builder, const struct json *word)
{
    if (word->type == JSON_BOOL)
        return misfit(builder, word, "text (put true and false in quotes)");
    struct uuid id;
    struct uuid_text undashed;
    struct bytes text = word->text;
    if (builder->predicate->type == TYPE_UUID && uuid_parse(text, &id)) {
        undashed = uuid_format(&id);
        text = bytes_of(undashed.text);
    }

    enum comparator comparator = builder->comparison->comparator;
    if (comparator >= COMPARE_LESS && comparator <= COMPARE_AT_LEAST)
        return add_text_bound(builder, text);
    if (builder->comparison->lists_keys && builder->predicate->type == TYPE_STRING)
        add_spelling(builder, text);

    struct buf list = buf_make(builder->task);
    if (!split_pattern(builder, text, &list))
        return false;
    const struct bytes *pieces = BUF_ITEMS(&list, struct bytes);
    if (BUF_COUNT(&list, struct bytes) > 1)
        return add_pattern(builder, pieces, BUF_COUNT(&list, struct bytes));
    if (comparator == COMPARE_KEYWORD) {
        builder->predicate->form = PREDICATE_KEYWORD;
        builder->predicate->keyword = pieces[0];
        return true;
    }
    return add_value(builder, comparator, (struct value){.kind = KIND_TEXT, .text = pieces[0]});
}

static bool add_word(struct builder *builder, const struct json *word)
{
    enum comparator comparator = builder->comparison->comparator;
    enum type type = builder->predicate->type;
    bool needs_text = comparator == COMPARE_BEGIN || comparator == COMPARE_KEYWORD;
    if (word->type == JSON_NULL || word->type == JSON_ARRAY || word->type == JSON_OBJECT)
        return misfit(builder, word, "text, a number, true or false");
    if (type_is_media(type))
        return misfit(builder, word, "null, which is all that this attribute compares with");
    if (type == TYPE_OBJECT)
        type = needs_text || word->type == JSON_STRING ? TYPE_STRING
               : word->type == JSON_NUMBER             ? TYPE_NUMBER
                                                       : TYPE_BOOL;

    if (type_table[type].kind == KIND_TEXT)
        return add_text(builder, word);
    if (needs_text)
        return fail(builder->task, ERR_QUERY_OPERATOR, "begin and %% apply only to text");
    return type_is_date(type)    ? add_date(builder, word)
           : type == TYPE_BOOL   ? add_bool(builder, word)
           : type == TYPE_NUMBER ? add_real(builder, word)
                                 : add_integer(builder, word);
}

static bool add_words(struct builder *builder)
{
    const struct json *value = builder->comparison->value;
    enum comparator comparator = builder->comparison->comparator;
    if (value->type == JSON_NULL && comparator <= COMPARE_IDENTICAL) {
        builder->predicate->form = PREDICATE_NULL;
        return true;
    }
    if (comparator != COMPARE_IN)
        return add_word(builder, value);
    if (value->type != JSON_ARRAY)
        return misfit(builder, value, "a list");
    JSON_EACH (item, value)
        if (!add_word(builder, item))
            return false;
    return true;
}

static int compare_spellings(const void *a, const void *b)
{
    return bytes_compare(*(const struct bytes *)a, *(const struct bytes *)b);
}

struct predicate *predicate_build(struct task *task, enum type type,
                                  const struct comparison *comparison)
{
    struct builder builder = {.task = task,
                              .comparison = comparison,
                              .predicate = NEW(task, struct predicate),
                              .points = buf_make(task),
                              .spans = buf_make(task),
                              .spellings = buf_make(task)};
    struct predicate *predicate = builder.predicate;
    if (!predicate)
        return NULL;
    predicate->type = type;
    predicate->negated = comparison->negated;
    if (!add_words(&builder) || task_failed(task))
        return NULL;

    predicate->points = BUF_ITEMS(&builder.points, struct value);
    predicate->point_count = BUF_COUNT(&builder.points, struct value);
    predicate->spans = BUF_ITEMS(&builder.spans, struct span);
    predicate->span_count = BUF_COUNT(&builder.spans, struct span);
    if (predicate->point_count > 1)
        qsort(predicate->points, predicate->point_count, sizeof *predicate->points,
              value_compare_items);
    if ((predicate->spellings = BUF_ITEMS(&builder.spellings, struct bytes)))
        qsort(predicate->spellings, predicate->point_count, sizeof *predicate->spellings,
              compare_spellings);
    return predicate;
}

bool predicate_has_spelling(const struct predicate *predicate, struct bytes fragment)
{
    return !predicate->spellings || bsearch(&fragment, predicate->spellings, predicate->point_count,
                                            sizeof *predicate->spellings, compare_spellings);
}

static bool span_holds(const struct span *span, const struct value *value)
{
    return value->kind == span->kind &&
           (span->low.kind == KIND_NULL || value_compare(value, &span->low) >= span->low_open) &&
           (span->high.kind == KIND_NULL || value_compare(&span->high, value) >= span->high_open) &&
           (!span->pieces || text_matches(value->text, span->pieces, span->piece_count));
}

bool predicate_matches(struct task *task, const struct predicate *predicate,
                       const struct value *value)
{
    if (predicate->form == PREDICATE_NULL)
        return value->kind == KIND_NULL;
    if (predicate->form == PREDICATE_KEYWORD)
        return value->kind == KIND_TEXT && text_has_word(value->text, predicate->keyword);
    size_t size = value->kind == KIND_TEXT ? value->text.len : 0;
    for (size_t i = 0; i < predicate->span_count && task_may_spend(task, size); i++)
        if (span_holds(&predicate->spans[i], value))
            return true;
    return predicate->point_count && bsearch(value, predicate->points, predicate->point_count,
                                             sizeof *predicate->points, value_compare_items);
}
