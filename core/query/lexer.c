#include "core/query/lexer.h"

#include "core/value/text.h"

#define OPERATORS "<>=()#&^|%!"

static bool is_among(char c, const char *set)
{
    return c && strchr(set, c);
}

bool lexer_at_end(struct lexer *lexer)
{
    while (lexer->at < lexer->text.len && ascii_is_blank(lexer->text.ptr[lexer->at]))
        lexer->at++;
    return lexer->at == lexer->text.len;
}

char lexer_peek(struct lexer *lexer)
{
    return (char)(lexer_at_end(lexer) ? '\0' : lexer->text.ptr[lexer->at]);
}

static bool ends_keyword(struct bytes text, size_t at)
{
    return at == text.len || ascii_is_blank(text.ptr[at]) || is_among(text.ptr[at], "(['\":!");
}

bool lexer_take(struct lexer *lexer, const char *token)
{
    struct lexer ahead = *lexer;
    for (struct bytes rest = bytes_of(token); rest.ptr;) {
        struct bytes part = bytes_cut(&rest, ' ');
        lexer_at_end(&ahead);
        size_t end = MIN(ahead.at + part.len, ahead.text.len);
        if (!bytes_equal_nocase(bytes_slice(ahead.text, ahead.at, end), part) ||
            (ascii_is_letter(part.ptr[0]) && !ends_keyword(ahead.text, end)))
            return false;
        ahead.at = end;
    }
    *lexer = ahead;
    return true;
}

char lexer_peek_condition(struct lexer lexer)
{
    while (lexer_take(&lexer, "(") || lexer_take(&lexer, "not") || lexer_take(&lexer, "!"))
        ;
    return lexer_peek(&lexer);
}

struct bytes lexer_take_word(struct lexer *lexer, const char *allowed, const char *ending)
{
    lexer_at_end(lexer);
    size_t start = lexer->at;
    for (; lexer->at < lexer->text.len; lexer->at++) {
        char c = lexer->text.ptr[lexer->at];
        if (ascii_is_blank(c) || is_among(c, ending) ||
            (is_among(c, OPERATORS) && !is_among(c, allowed)))
            break;
    }
    return bytes_slice(lexer->text, start, lexer->at);
}

static bool ends_word(struct bytes text, size_t at)
{
    return at == text.len || ascii_is_blank(text.ptr[at]) || is_among(text.ptr[at], ")&|^,]");
}

bool lexer_take_quoted(struct lexer *lexer, struct bytes *text)
{
    struct bytes all = lexer->text;
    char quote = lexer_peek(lexer);
    for (size_t end = lexer->at + 1; end < all.len; end++) {
        if (all.ptr[end] == quote && ends_word(all, end + 1)) {
            *text = bytes_slice(all, lexer->at + 1, end);
            lexer->at = end + 1;
            return true;
        }
    }
    task_report(lexer->task, ERR_QUERY_SYNTAX, "expected a %c to close this one", quote);
    return lexer_locate(lexer, lexer->at);
}

/* Whether the list goes on or ends here, and not with the remains of another quoted text. */
static bool follows_item(struct lexer lexer, char quote)
{
    bool has_more = lexer_take(&lexer, ",");
    if (has_more && lexer_peek(&lexer) == quote)
        return true;
    if (!has_more && !lexer_take(&lexer, "]"))
        return false;
    struct bytes next = lexer_take_word(&lexer, "", ",]");
    return !bytes_ends(next, (struct bytes){&quote, 1});
}

/* Whether the first quote without a backslash ends the item, which it does not in ["C:\", "x"]. */
static bool find_end_of_item(const struct lexer *lexer, char quote, size_t *end)
{
    struct bytes all = lexer->text;
    for (*end = lexer->at + 1; *end < all.len; ++*end)
        if (all.ptr[*end] == quote && all.ptr[*end - 1] != '\\')
            return follows_item((struct lexer){.text = all, .at = *end + 1}, quote);
    return false;
}

bool lexer_take_quoted_item(struct lexer *lexer, struct bytes *text)
{
    char quote = lexer_peek(lexer);
    size_t end;
    if (!find_end_of_item(lexer, quote, &end))
        return lexer_take_quoted(lexer, text);

    struct buf plain = buf_make(lexer->task);
    for (size_t at = lexer->at + 1; at < end; at++)
        if (lexer->text.ptr[at] != '\\' || lexer->text.ptr[at + 1] != quote)
            buf_putc(&plain, lexer->text.ptr[at]);
    *text = buf_bytes(&plain);
    lexer->at = end + 1;
    return !plain.failed;
}

bool lexer_take_comparator(struct lexer *lexer, struct comparison *comparison)
{
    /* A spelling comes before any that it begins with. */
    static const struct {
        const char *token;
        enum comparator comparator;
        bool negated;
    } spellings[] = {
        {"===", COMPARE_IDENTICAL, false}, {"==", COMPARE_EQUAL, false},
        {"=", COMPARE_EQUAL, false},       {"!==", COMPARE_IDENTICAL, true},
        {"!=", COMPARE_EQUAL, true},       {"##", COMPARE_IDENTICAL, true},
        {"#", COMPARE_EQUAL, true},        {"<=", COMPARE_AT_MOST, false},
        {"<", COMPARE_LESS, false},        {">=", COMPARE_AT_LEAST, false},
        {">", COMPARE_GREATER, false},     {"%%", COMPARE_KEYWORD, false},
        {"%", COMPARE_KEYWORD, false},     {"is not", COMPARE_IDENTICAL, true},
        {"is", COMPARE_IDENTICAL, false},  {"isnot", COMPARE_IDENTICAL, true},
        {"nene", COMPARE_IDENTICAL, true}, {"eqeq", COMPARE_IDENTICAL, false},
        {"eq", COMPARE_EQUAL, false},      {"like", COMPARE_EQUAL, false},
        {"ne", COMPARE_EQUAL, true},       {"gt", COMPARE_GREATER, false},
        {"gte", COMPARE_AT_LEAST, false},  {"gteq", COMPARE_AT_LEAST, false},
        {"lt", COMPARE_LESS, false},       {"lte", COMPARE_AT_MOST, false},
        {"lteq", COMPARE_AT_MOST, false},  {"begin", COMPARE_BEGIN, false},
        {"in", COMPARE_IN, false},
    };
    struct lexer ahead = *lexer;
    if (lexer_take(&ahead, "=%") || lexer_take(&ahead, "!=%") || lexer_take(&ahead, "matches"))
        return lexer_expected(lexer, ERR_QUERY_OPERATOR,
                              "a comparator (regular expressions are not supported)");
    for (size_t i = 0; i < COUNT(spellings); i++) {
        if (lexer_take(lexer, spellings[i].token)) {
            comparison->comparator = spellings[i].comparator;
            comparison->negated = spellings[i].negated;
            return true;
        }
    }
    return lexer_expected(lexer, ERR_QUERY_OPERATOR, "a comparator such as =, !=, <, begin or IN");
}

bool lexer_expected(struct lexer *lexer, enum error_code code, const char *what)
{
    bool at_end = lexer_at_end(lexer);
    struct lexer ahead = *lexer;
    struct bytes found = lexer_take_word(&ahead, OPERATORS, "");
    if (at_end)
        task_report(lexer->task, code, "expected %s, found the end", what);
    else
        task_report(lexer->task, code, "expected %s, found \"%.*s\"", what, SHOW(found));
    return lexer_locate(lexer, lexer->at);
}

bool lexer_locate(const struct lexer *lexer, size_t at)
{
    return fail_at(lexer->task, "Error in the filter at position %zu",
                   text_length(bytes_slice(lexer->text, 0, at)) + 1);
}
