/* A filter as a tree. The parser makes AND, OR, NOT and PREDICATE; the planner adds JOIN and EACH,
 * after which no path crosses a relation. */
#pragma once

#include "core/query/path.h"
#include "core/query/predicate.h"

enum condition_kind {
    CONDITION_AND,
    CONDITION_OR,
    CONDITION_NOT,
    CONDITION_PREDICATE,
    CONDITION_JOIN, /* an entity related by `path.attribute` meets the child, or merely exists */
    CONDITION_EACH, /* an array element at `path` meets the child, whose paths start from it */
};

struct condition {
    enum condition_kind kind;
    struct path path;
    const struct predicate *predicate;
    struct condition *first, *last, *next; /* its children; its next sibling */
    size_t child_count, depth;
};

#define EACH_CHILD(child, parent)                                                                  \
    for (const struct condition *(child) = (parent)->first; (child); (child) = (child)->next)

struct condition *condition_new(struct task *task, enum condition_kind kind);

/* Returns `parent`, or NULL if either is. An AND takes over the children of an AND, and an OR those
 * of an OR. A condition can be the child of only one. */
struct condition *condition_add(struct condition *parent, struct condition *child);

/* One line for people, of a PREDICATE, JOIN or EACH without its children. */
void condition_describe(struct buf *out, const struct condition *condition,
                        const struct access *access);
