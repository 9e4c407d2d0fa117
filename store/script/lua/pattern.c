/* Throughout, `at` is a place in the subject and `item` one in the pattern. */
#include "store/script/lua/pattern.h"

#include <ctype.h>

enum { MOST_DEPTH = 200 }; /* of choices that may have to be taken back; Lua's own limit */

static const char *subject_end(const struct matcher *matcher)
{
    return matcher->subject.ptr + matcher->subject.len;
}

static const char *pattern_end(const struct matcher *matcher)
{
    return matcher->pattern.ptr + matcher->pattern.len;
}

static bool pattern_has(const struct matcher *matcher, const char *item, char c)
{
    return item < pattern_end(matcher) && *item == c;
}

/* Whether "%" and `name` stands for `c`. */
static bool is_in_class(char name, unsigned char c)
{
    bool is_in;
    switch (ascii_lower(name)) {
    case 'a':
        is_in = isalpha(c);
        break;
    case 'c':
        is_in = iscntrl(c);
        break;
    case 'd':
        is_in = isdigit(c);
        break;
    case 'g':
        is_in = isgraph(c);
        break;
    case 'l':
        is_in = islower(c);
        break;
    case 'p':
        is_in = ispunct(c);
        break;
    case 's':
        is_in = isspace(c);
        break;
    case 'u':
        is_in = isupper(c);
        break;
    case 'w':
        is_in = isalnum(c);
        break;
    case 'x':
        is_in = isxdigit(c);
        break;
    case 'z':
        is_in = c == 0;
        break;
    default:
        return (unsigned char)name == c;
    }
    return is_in == (name == ascii_lower(name));
}

/* `set` includes its brackets. */
static bool is_in_set(struct bytes set, unsigned char c)
{
    bool is_complement = set.ptr[1] == '^', is_in = false;
    const char *end = set.ptr + set.len - 1;
    for (const char *member = set.ptr + 1 + is_complement; member < end && !is_in;) {
        if (*member == '%') {
            is_in = is_in_class(member[1], c);
            member += 2;
        } else if (end - member > 2 && member[1] == '-') {
            is_in = c >= (unsigned char)member[0] && c <= (unsigned char)member[2];
            member += 3;
        } else {
            is_in = c == (unsigned char)*member++;
        }
    }
    return is_in != is_complement;
}

/* A "]" that comes first is a member. */
static struct bytes read_set(struct matcher *matcher, const char *item)
{
    size_t room = (size_t)(pattern_end(matcher) - item);
    size_t first = pattern_has(matcher, item + 1, '^') ? 2 : 1, size = first;
    while (size < room && (size == first || item[size] != ']'))
        size += item[size] == '%' ? 2 : 1;
    if (size >= room)
        luaL_error(matcher->lua, "malformed pattern (missing ']')");
    matcher_spend(matcher, size);
    return (struct bytes){item, size + 1};
}

/* A "single" is the part of a pattern that stands for one character. */
static struct bytes read_single(struct matcher *matcher, const char *item)
{
    if (*item == '[')
        return read_set(matcher, item);
    if (*item == '%' && item + 1 == pattern_end(matcher))
        luaL_error(matcher->lua, "malformed pattern (ends with '%%')");
    return (struct bytes){item, *item == '%' ? 2 : 1};
}

static inline bool fits(struct matcher *matcher, struct bytes single, const char *at)
{
    matcher_spend(matcher, single.len);
    if (at == subject_end(matcher))
        return false;
    if (single.len == 1)
        return *single.ptr == '.' || *single.ptr == *at;
    return single.len == 2 ? is_in_class(single.ptr[1], (unsigned char)*at)
                           : is_in_set(single, (unsigned char)*at);
}

/* Each match_ function matches all the rest of the pattern, and returns the end or NULL. */
static const char *match_rest(struct matcher *matcher, const char *at, const char *item);

static const char *match_longest(struct matcher *matcher, struct bytes single, const char *at,
                                 const char *rest)
{
    const char *last = at, *end;
    while (fits(matcher, single, last))
        last++;
    while (!(end = match_rest(matcher, last, rest)) && last > at)
        last--;
    return end;
}

static const char *match_shortest(struct matcher *matcher, struct bytes single, const char *at,
                                  const char *rest)
{
    const char *end;
    while (!(end = match_rest(matcher, at, rest)) && fits(matcher, single, at))
        at++;
    return end;
}

static const char *match_opening(struct matcher *matcher, const char *at, const char *rest)
{
    if (matcher->capture_count == MOST_CAPTURES)
        luaL_error(matcher->lua, "too many captures");
    bool is_position = pattern_has(matcher, rest, ')');
    matcher->captures[matcher->capture_count++] =
        (struct capture){is_position ? CAPTURE_POSITION : CAPTURE_OPEN, at, at};
    const char *end = match_rest(matcher, at, rest + is_position);
    if (!end)
        matcher->capture_count--;
    return end;
}

static const char *match_closing(struct matcher *matcher, const char *at, const char *rest)
{
    for (int i = matcher->capture_count - 1; i >= 0; i--) {
        struct capture *capture = &matcher->captures[i];
        if (capture->kind != CAPTURE_OPEN)
            continue;
        *capture = (struct capture){CAPTURE_TEXT, capture->start, at};
        const char *end = match_rest(matcher, at, rest);
        if (!end)
            capture->kind = CAPTURE_OPEN;
        return end;
    }
    luaL_error(matcher->lua, "invalid pattern capture");
    return NULL;
}

/* Each pass_ function matches one item that leaves no choice, and moves `item` past it. */

static const char *pass_balanced(struct matcher *matcher, const char *at, const char **item)
{
    if (pattern_end(matcher) - *item < 4)
        luaL_error(matcher->lua, "malformed pattern (missing arguments to '%%b')");
    char opening = (*item)[2], closing = (*item)[3];
    *item += 4;
    if (at == subject_end(matcher) || *at != opening)
        return NULL;
    for (size_t open = 1; ++at < subject_end(matcher); matcher_spend(matcher, 1)) {
        if (*at != closing)
            open += *at == opening;
        else if (--open == 0)
            return at + 1;
    }
    return NULL;
}

static const char *pass_frontier(struct matcher *matcher, const char *at, const char **item)
{
    if (!pattern_has(matcher, *item + 2, '['))
        luaL_error(matcher->lua, "missing '[' after '%%f' in pattern");
    struct bytes set = read_set(matcher, *item + 2);
    *item = set.ptr + set.len;
    unsigned char before = at > matcher->subject.ptr ? (unsigned char)at[-1] : 0;
    unsigned char after = at < subject_end(matcher) ? (unsigned char)*at : 0;
    return !is_in_set(set, before) && is_in_set(set, after) ? at : NULL;
}

static const char *pass_copy(struct matcher *matcher, const char *at, const char **item)
{
    int number = (*item)[1] - '0';
    *item += 2;
    if (number < 1 || number > matcher->capture_count ||
        matcher->captures[number - 1].kind == CAPTURE_OPEN) {
        luaL_error(matcher->lua, "invalid capture index %%%d", number);
        return NULL;
    }
    const struct capture *capture = &matcher->captures[number - 1];
    struct bytes text = {capture->start, (size_t)(capture->end - capture->start)};
    struct bytes rest = {at, (size_t)(subject_end(matcher) - at)};
    matcher_spend(matcher, text.len);
    return capture->kind == CAPTURE_TEXT && bytes_starts(rest, text) ? at + text.len : NULL;
}

static bool is_special_escape(const struct matcher *matcher, const char *item)
{
    return *item == '%' && item + 1 < pattern_end(matcher) &&
           (item[1] == 'b' || item[1] == 'f' || ascii_is_digit(item[1]));
}

static const char *pass_special_escape(struct matcher *matcher, const char *at, const char **item)
{
    char name = (*item)[1];
    return name == 'b'   ? pass_balanced(matcher, at, item)
           : name == 'f' ? pass_frontier(matcher, at, item)
                         : pass_copy(matcher, at, item);
}

/* Recurses only where there is a choice, or a capture to take back. */
static const char *match_items(struct matcher *matcher, const char *at, const char *item)
{
    while (at && item < pattern_end(matcher)) {
        if (*item == '(')
            return match_opening(matcher, at, item + 1);
        if (*item == ')')
            return match_closing(matcher, at, item + 1);
        if (*item == '$' && item + 1 == pattern_end(matcher))
            return at == subject_end(matcher) ? at : NULL;
        if (is_special_escape(matcher, item)) {
            matcher_spend(matcher, 1);
            at = pass_special_escape(matcher, at, &item);
            continue;
        }

        struct bytes single = read_single(matcher, item);
        bool does_fit = fits(matcher, single, at);
        item += single.len;
        int suffix = item < pattern_end(matcher) ? *item : 0;
        if (suffix != '*' && suffix != '+' && suffix != '-' && suffix != '?') {
            at = does_fit ? at + 1 : NULL;
            continue;
        }
        item++;
        if (suffix == '+')
            return does_fit ? match_longest(matcher, single, at + 1, item) : NULL;
        if (does_fit && suffix == '*')
            return match_longest(matcher, single, at, item);
        if (does_fit && suffix == '-')
            return match_shortest(matcher, single, at, item);
        const char *end = does_fit ? match_rest(matcher, at + 1, item) : NULL;
        if (end)
            return end;
    }
    return at;
}

static const char *match_rest(struct matcher *matcher, const char *at, const char *item)
{
    if (++matcher->depth > MOST_DEPTH)
        luaL_error(matcher->lua, "pattern too complex");
    matcher_spend(matcher, 1);
    const char *end = match_items(matcher, at, item);
    matcher->depth--;
    return end;
}

void matcher_init(struct matcher *matcher, lua_State *lua, struct bytes subject,
                  struct bytes pattern)
{
    matcher->lua = lua;
    matcher->subject = subject;
    matcher->pattern = pattern;
    matcher->capture_count = matcher->depth = 0;
    matcher->steps = 0;
}

const char *matcher_try(struct matcher *matcher, const char *start)
{
    matcher->capture_count = 0;
    return match_rest(matcher, start, matcher->pattern.ptr);
}
