#include "core/query/filter.h"

#include <inttypes.h>

#include "core/query/lexer.h"
#include "core/value/number.h"

enum { MAX_PLACEHOLDERS = 128, MAX_LISTED_VALUES = 1 << 20 };

struct parser {
    struct lexer lexer;
    struct task *task;
    struct scope scope;
    const struct filter_source *source;
    size_t nesting, values;
};

static struct condition *parse_expression(struct parser *parser);

/* A named one such as :city is taken too, so that it is refused rather than compared as text. */
static bool at_placeholder(struct lexer *lexer)
{
    if (lexer_peek(lexer) != ':' || lexer->at + 1 == lexer->text.len)
        return false;
    char first = lexer->text.ptr[lexer->at + 1];
    return ascii_is_digit(first) || ascii_is_letter(first);
}

static const struct json *parse_placeholder(struct parser *parser)
{
    size_t start = parser->lexer.at;
    struct bytes word = lexer_take_word(&parser->lexer, "", ",]");
    int64_t number = 0;
    if (number_to_integer(bytes_from(word, 1), &number) != NUMBER_EXACT)
        number = 0;

    const struct json *params = parser->source->params, *item = params ? params->first : NULL;
    for (int64_t i = 1; item && i < number; i++)
        item = item->next;
    if (number < 1 || number > MAX_PLACEHOLDERS)
        task_report(parser->task, ERR_QUERY_SYNTAX, "expected a placeholder from :1 to :%d",
                    MAX_PLACEHOLDERS);
    else if (!item || item->type == JSON_NULL)
        task_report(parser->task, ERR_PLACEHOLDER_MISSING, "$params has %s for :%" PRId64,
                    item ? "null" : "no value", number);
    else if (json_member(item, "vector"))
        task_report(parser->task, ERR_PLACEHOLDER_TYPE, "vector search is not supported");
    else
        return item;
    lexer_locate(&parser->lexer, start);
    return NULL;
}

static enum json_type type_of_word(struct bytes word)
{
    double number;
    return bytes_is_nocase(word, "null")                       ? JSON_NULL
           : bytes_is(word, "true") || bytes_is(word, "false") ? JSON_BOOL
           : number_to_real(word, &number) != NUMBER_MALFORMED ? JSON_NUMBER
                                                               : JSON_STRING;
}

static struct json *parse_scalar(struct parser *parser, enum type type, bool in_list)
{
    struct lexer *lexer = &parser->lexer;
    struct json *word = NEW(parser->task, struct json);
    const struct json *given;
    if (!word)
        return NULL;
    if (at_placeholder(lexer)) {
        if (!(given = parse_placeholder(parser)))
            return NULL;
        *word = *given;
        word->next = NULL;
        return word;
    }
    if (lexer_peek(lexer) == '\'' || lexer_peek(lexer) == '"') {
        word->type = JSON_STRING;
        return (in_list ? lexer_take_quoted_item : lexer_take_quoted)(lexer, &word->text) ? word
                                                                                          : NULL;
    }
    word->text = lexer_take_word(lexer, type_is_date(type) ? "!" : "", in_list ? ",]" : "");
    word->type = type_of_word(word->text);
    return word->text.len || lexer_expected(lexer, ERR_QUERY_SYNTAX, "a value") ? word : NULL;
}

static struct json *parse_list(struct parser *parser, enum type type)
{
    struct lexer *lexer = &parser->lexer;
    struct json *list = NEW(parser->task, struct json);
    if (!list)
        return NULL;
    list->type = JSON_ARRAY;
    for (struct json **end = &list->first; !lexer_take(lexer, "]"); end = &(*end)->next) {
        if (list->count++ && !lexer_take(lexer, ",")) {
            lexer_expected(lexer, ERR_QUERY_SYNTAX, "a comma or ]");
            return NULL;
        }
        if (!(*end = parse_scalar(parser, type, true)))
            return NULL;
    }
    return list;
}

static bool parse_operand(struct parser *parser, struct path *path)
{
    struct lexer *lexer = &parser->lexer;
    if (at_placeholder(lexer)) {
        const struct json *given = parse_placeholder(parser);
        if (given && given->type != JSON_STRING)
            return fail(parser->task, ERR_PLACEHOLDER_TYPE,
                        "A placeholder before a comparator must be an attribute's path");
        return given && path_parse(parser->task, parser->scope, given->text, path);
    }
    struct lexer before = *lexer;
    struct bytes word = lexer_take_word(lexer, "", "");
    if (!word.len || (bytes_is_nocase(word, "eval") && lexer_peek(lexer) == '('))
        return lexer_expected(&before, ERR_QUERY_SYNTAX,
                              word.len ? "an attribute (formulas are not allowed)"
                                       : "an attribute");
    return path_parse(parser->task, parser->scope, word, path);
}

static struct bytes describe(struct task *task, struct bytes comparator, const struct json *value)
{
    struct buf text = buf_make(task);
    buf_printf(&text, "%.*s ", SHOW(bytes_trim(comparator)));
    if (value->type == JSON_ARRAY)
        buf_printf(&text, "[%" PRIu32 " values]", value->count);
    else
        buf_printf(&text, "%.*s", SHOW(value->text));
    return buf_bytes(&text);
}

static struct predicate *parse_predicate(struct parser *parser, const struct path *path)
{
    struct lexer *lexer = &parser->lexer;
    struct comparison comparison = {.star_is_wildcard = parser->source->star_is_wildcard};
    size_t start = lexer->at;
    if (!lexer_take_comparator(lexer, &comparison))
        return NULL;

    bool has_values = attribute_has_order(path->attribute) || path->property_count;
    enum type type = has_values ? path->attribute->type : TYPE_BLOB;
    /* Clients delete chosen rows this way, and the key a@b must not take ann@b along. */
    comparison.lists_keys = path->names_key && comparison.comparator == COMPARE_IN;
    comparison.from_placeholder = at_placeholder(lexer);
    size_t value_start = lexer->at;
    comparison.value = comparison.comparator == COMPARE_IN && lexer_take(lexer, "[")
                           ? parse_list(parser, type)
                           : parse_scalar(parser, type, false);
    if (!comparison.value)
        return NULL;
    /* One long list could be named by hundreds of conditions. */
    parser->values += comparison.value->count + comparison.value->text.len / 8;
    if (parser->values > MAX_LISTED_VALUES) {
        task_report(parser->task, ERR_LIMIT, "A filter holds more than %d values",
                    MAX_LISTED_VALUES);
        return NULL;
    }

    struct predicate *predicate = predicate_build(parser->task, type, &comparison);
    if (!predicate) {
        lexer_locate(lexer, value_start);
        return NULL;
    }
    predicate->comparison = comparison;
    predicate->text =
        describe(parser->task, bytes_slice(lexer->text, start, value_start), comparison.value);
    return predicate;
}

static struct condition *negate(struct task *task, struct condition *condition)
{
    return condition ? condition_add(condition_new(task, CONDITION_NOT), condition) : NULL;
}

/* Takes the comparator of `author = :1`, `author != :1` or `author in :1`, if that is what follows.
 */
static bool take_entity_comparator(struct parser *parser, const struct path *path,
                                   struct comparison *comparison)
{
    struct lexer ahead = parser->lexer;
    if (!parser->source->has_entities || !attribute_is_relation(path->attribute) ||
        !lexer_take_comparator(&ahead, comparison) ||
        (comparison->comparator > COMPARE_IDENTICAL && comparison->comparator != COMPARE_IN) ||
        !at_placeholder(&ahead))
        return false;
    parser->lexer = ahead;
    return true;
}

static struct condition *make_predicate(struct task *task, const struct path *path, enum type type,
                                        const struct comparison *comparison)
{
    struct condition *condition = condition_new(task, CONDITION_PREDICATE);
    if (!condition || !(condition->predicate = predicate_build(task, type, comparison)))
        return NULL;
    condition->path = *path;
    return condition;
}

/* It becomes author.__KEY in [:1], since only that compares text keys exactly. As for any value, !=
 * is not true of null. */
static struct condition *parse_entity_comparison(struct parser *parser, const struct path *relation,
                                                 bool negated)
{
    struct task *task = parser->task;
    struct json *given = parse_scalar(parser, TYPE_BLOB, false), *list = NEW(task, struct json);
    struct path key = *relation;
    if (!given || !list || !path_extend_to_key(task, &key))
        return NULL;
    *list = given->type == JSON_ARRAY
                ? *given
                : (struct json){.type = JSON_ARRAY, .count = 1, .first = given};
    struct condition *equal = make_predicate(
        task, &key, key.attribute->type,
        &(struct comparison){
            .comparator = COMPARE_IN, .value = list, .from_placeholder = true, .lists_keys = true});
    if (!equal || !negated)
        return equal;
    struct condition *exists = make_predicate(
        task, relation, TYPE_BLOB,
        &(struct comparison){.negated = true, .value = &(struct json){.type = JSON_NULL}});
    return condition_add(condition_add(condition_new(task, CONDITION_AND), exists),
                         negate(task, equal));
}

static struct condition *parse_comparison(struct parser *parser)
{
    struct condition *condition = condition_new(parser->task, CONDITION_PREDICATE);
    struct comparison comparison;
    if (!condition || !parse_operand(parser, &condition->path))
        return NULL;
    if (take_entity_comparator(parser, &condition->path, &comparison))
        return parse_entity_comparison(parser, &condition->path, comparison.negated);
    return !task_failed(parser->task) &&
                   (condition->predicate = parse_predicate(parser, &condition->path))
               ? condition
               : NULL;
}

static bool expect_end(struct lexer *lexer)
{
    return lexer_at_end(lexer) ||
           lexer_expected(lexer, lexer_peek(lexer) == ')' ? ERR_QUERY_SYNTAX : ERR_QUERY_OPERATOR,
                          "AND, OR or EXCEPT");
}

enum conjunction { CONJUNCTION_NONE, CONJUNCTION_AND, CONJUNCTION_OR, CONJUNCTION_EXCEPT };

static enum conjunction take_conjunction(struct lexer *lexer)
{
    if (lexer_take(lexer, "or") || lexer_take(lexer, "||") || lexer_take(lexer, "|"))
        return CONJUNCTION_OR;
    if (lexer_take(lexer, "except") || lexer_take(lexer, "^"))
        return CONJUNCTION_EXCEPT;
    if (lexer_take(lexer, "and") || lexer_take(lexer, "&&") || lexer_take(lexer, "&"))
        return CONJUNCTION_AND;
    return CONJUNCTION_NONE;
}

static bool at_end_of_term(struct lexer lexer)
{
    return lexer_at_end(&lexer) || lexer_peek(&lexer) == ')' || take_conjunction(&lexer) ||
           lexer_take(&lexer, "order by");
}

/* Some clients put each condition in quotes. */
static struct condition *parse_quoted_term(struct parser *parser)
{
    struct lexer outer = parser->lexer;
    struct bytes inside;
    if (!lexer_take_quoted(&outer, &inside))
        return NULL;
    if (!at_end_of_term(outer)) {
        lexer_expected(&parser->lexer, ERR_QUERY_SYNTAX, "an attribute");
        return NULL;
    }

    parser->lexer.at++;
    parser->lexer.text.len = parser->lexer.at + inside.len;
    struct condition *inner = parse_expression(parser);
    inner = inner && expect_end(&parser->lexer) ? inner : NULL;
    parser->lexer = outer;
    return inner;
}

static bool check_depth(struct parser *parser, size_t depth)
{
    return depth <= parser->task->limits->filter_depth ||
           fail(parser->task, ERR_LIMIT,
                "A filter is nested more than %" PRIu64 " deep (the filter_depth limit)",
                parser->task->limits->filter_depth);
}

static struct condition *parse_term(struct parser *parser)
{
    struct lexer *lexer = &parser->lexer;
    struct condition *term;
    if (!check_depth(parser, parser->nesting++))
        return NULL;
    if (lexer_take(lexer, "not") || lexer_take(lexer, "!")) {
        term = negate(parser->task, parse_term(parser));
    } else if (lexer_take(lexer, "(")) {
        term = parse_expression(parser);
        if (term && !lexer_take(lexer, ")") &&
            !lexer_expected(lexer, lexer_at_end(lexer) ? ERR_QUERY_SYNTAX : ERR_QUERY_OPERATOR,
                            "AND, OR, EXCEPT or )"))
            term = NULL;
    } else if (lexer_peek(lexer) == '\'' || lexer_peek(lexer) == '"') {
        term = parse_quoted_term(parser);
    } else {
        term = parse_comparison(parser);
    }
    parser->nesting--;
    return term;
}

/* The conjunctions have equal rank, and apply from left to right. */
static struct condition *parse_expression(struct parser *parser)
{
    struct condition *left = parse_term(parser);
    for (enum conjunction conjunction; left && (conjunction = take_conjunction(&parser->lexer));) {
        struct condition *right = parse_term(parser);
        enum condition_kind kind = conjunction == CONJUNCTION_OR ? CONDITION_OR : CONDITION_AND;
        left = condition_add(condition_new(parser->task, kind), left);
        left = condition_add(left, conjunction == CONJUNCTION_EXCEPT ? negate(parser->task, right)
                                                                     : right);
        if (left && !check_depth(parser, left->depth))
            return NULL;
    }
    return left;
}

static bool parse_whole(struct parser *parser, struct bytes text, struct filter *filter)
{
    struct lexer *lexer = &parser->lexer;
    *lexer = (struct lexer){.task = parser->task, .text = text};
    *filter = (struct filter){0};
    struct lexer ahead = *lexer;
    if (!lexer_at_end(&ahead) && !lexer_take(&ahead, "order by") &&
        !(filter->condition = parse_expression(parser)))
        return false;
    if (!lexer_take(lexer, "order by"))
        return expect_end(lexer);
    if (lexer_at_end(lexer))
        return lexer_expected(lexer, ERR_QUERY_SYNTAX, "an attribute");
    filter->order = order_parse(parser->task, parser->scope, bytes_from(text, lexer->at));
    return filter->order != NULL;
}

/* Some clients write the quotes inside a filter as in JSON. */
static struct bytes restore_quotes(struct task *task, struct bytes text)
{
    if (!bytes_has(text, '\\'))
        return text;
    struct buf plain = buf_make(task);
    while (text.len) {
        bool is_double = bytes_starts(text, BYTES("\\u0022"));
        bool is_quote = is_double || bytes_starts(text, BYTES("\\u0027"));
        buf_putc(&plain, (char)(!is_quote ? text.ptr[0] : is_double ? '"' : '\''));
        text = bytes_from(text, is_quote ? 6 : 1);
    }
    return buf_bytes(&plain);
}

/* 'a=1' or 'a=2' arrives without its first and last quote, which were taken for a wrapper. */
static bool parse_with_quotes_back(struct parser *parser, struct bytes text, char quote,
                                   struct filter *filter)
{
    struct error first_error = *parser->task->error;
    struct buf whole = buf_make(parser->task);
    task_forget_error(parser->task);
    buf_putc(&whole, quote);
    buf_put(&whole, text);
    buf_putc(&whole, quote);
    if (parse_whole(parser, buf_bytes(&whole), filter))
        return true;
    if (!task_failed_hard(parser->task))
        *parser->task->error = first_error;
    return false;
}

static bool quoted_term_follows(struct lexer *lexer, char quote)
{
    return take_conjunction(lexer) && lexer_peek_condition(*lexer) == quote;
}

static char quote_between_terms(struct bytes text)
{
    for (size_t at = 0; at < text.len; at++) {
        char quote = text.ptr[at];
        if ((quote == '\'' || quote == '"') &&
            quoted_term_follows(&(struct lexer){.text = text, .at = at + 1}, quote))
            return quote;
    }
    return '\0';
}

bool filter_parse(struct task *task, struct scope scope, const struct filter_source *source,
                  struct filter *filter)
{
    if (source->text.len > task->limits->filter_length)
        return fail(task, ERR_LIMIT,
                    "A filter is longer than %" PRIu64 " bytes (the filter_length limit)",
                    task->limits->filter_length);
    struct parser parser = {.task = task, .scope = scope, .source = source};
    struct bytes text = restore_quotes(task, source->text);
    if (parse_whole(&parser, text, filter))
        return !task_failed(task);
    char quote = quote_between_terms(text);
    return !task_failed_hard(task) && quote &&
           parse_with_quotes_back(&parser, text, quote, filter) && !task_failed(task);
}
