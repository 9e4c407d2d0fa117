/* A predicate: what one comparison in a filter asks of a value. Every comparator comes down to
 * points and spans, so rows, indexes and columns each need only one way to answer. */
#pragma once

#include "core/base/buf.h"
#include "core/value/json.h"
#include "core/value/value.h"

enum comparator {
    COMPARE_EQUAL,     /* with wildcards */
    COMPARE_IDENTICAL, /* without */
    COMPARE_LESS,
    COMPARE_AT_MOST,
    COMPARE_GREATER,
    COMPARE_AT_LEAST,
    COMPARE_BEGIN,
    COMPARE_IN,
    COMPARE_KEYWORD,
};

/* The values of one kind between two bounds; a null bound is none. */
struct span {
    enum kind kind;
    struct value low, high;
    bool low_open, high_open;
    const struct bytes *pieces; /* a pattern that text must also match */
    size_t piece_count;
};

/* What stands to the right of an attribute. A word from the filter's text is a JSON string,
 * number, bool or null, by how it looks. */
struct comparison {
    enum comparator comparator;
    bool negated;
    const struct json *value;
    bool from_placeholder;
    bool star_is_wildcard;
    bool lists_keys; /* text is then compared byte for byte */
};

struct predicate {
    enum { PREDICATE_VALUES, PREDICATE_NULL, PREDICATE_KEYWORD } form;
    bool negated; /* even so, only PREDICATE_NULL is ever true of null */
    enum type type;
    struct value *points; /* in order */
    size_t point_count;
    struct span *spans;
    size_t span_count;
    struct bytes *spellings; /* if given, a fragment for each point, in order: only these match */
    struct bytes keyword;
    struct bytes text;            /* the comparator and value, for people */
    struct comparison comparison; /* as written, for the query handler of a computed attribute */
};

/* `type` is TYPE_OBJECT for a property, and TYPE_BLOB for what compares only with null. */
struct predicate *predicate_build(struct task *task, enum type type,
                                  const struct comparison *comparison);

/* Leaves `negated` aside. Past the deadline the task fails, and the result means nothing. */
bool predicate_matches(struct task *task, const struct predicate *predicate,
                       const struct value *value);

/* What a value that holds must meet besides. */
bool predicate_has_spelling(const struct predicate *predicate, struct bytes fragment);

static inline bool predicate_holds(struct task *task, const struct predicate *predicate,
                                   const struct value *value)
{
    if (value->kind == KIND_NULL)
        return predicate->form == PREDICATE_NULL && !predicate->negated;
    return predicate_matches(task, predicate, value) != predicate->negated;
}
