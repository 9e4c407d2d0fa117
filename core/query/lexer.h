/* The words and symbols of a filter. Each function skips the blanks before what it takes, and takes
 * nothing if that is not there. */
#pragma once

#include "core/query/predicate.h"

struct lexer {
    struct task *task;
    struct bytes text;
    size_t at;
};

bool lexer_at_end(struct lexer *lexer);

/* The next character, or 0 at the end. */
char lexer_peek(struct lexer *lexer);

/* A symbol, or a whole keyword in any case. A blank in `token` stands for any blanks. */
bool lexer_take(struct lexer *lexer, const char *token);

/* The first character of a condition, past the parentheses and negations before it. */
char lexer_peek_condition(struct lexer lexer);

/* Up to a blank or an operator. `allowed` names operators to pass, `ending` more to stop at. */
struct bytes lexer_take_word(struct lexer *lexer, const char *allowed, const char *ending);

/* At a quote: the text up to the same quote at the end of a word. */
bool lexer_take_quoted(struct lexer *lexer, struct bytes *text);

/* The same in a list, where a backslash before a quote makes it part of the text. */
bool lexer_take_quoted_item(struct lexer *lexer, struct bytes *text);

/* Fills in the comparator and its negation. */
bool lexer_take_comparator(struct lexer *lexer, struct comparison *comparison);

/* Fails with "... at position N: expected <what>, found <next word>". */
bool lexer_expected(struct lexer *lexer, enum error_code code, const char *what);

/* Puts the position of byte `at` before the cause that has been reported. False. */
bool lexer_locate(const struct lexer *lexer, size_t at);
