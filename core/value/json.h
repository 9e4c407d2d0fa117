/* JSON text that comes from users, as a tree. */
#pragma once

#include "core/base/task.h"

enum json_type { JSON_NULL, JSON_BOOL, JSON_NUMBER, JSON_STRING, JSON_ARRAY, JSON_OBJECT };

struct json {
    enum json_type type;
    uint32_t count;            /* of items or members */
    struct bytes text;         /* a string decoded; a number, bool or null as written */
    struct bytes name;         /* as a member of an object */
    struct json *first, *next; /* the first item or member; the next one of the same parent */
    size_t offset;             /* in the text: a scalar's last byte, or the opening bracket */
};

#define JSON_EACH(item, parent)                                                                    \
    for (const struct json *(item) = (parent)->first; (item); (item) = (item)->next)

/* Parses strict JSON in UTF-8, after an optional byte-order mark. The tree may point into `text`.
 * An error names the line and column. */
struct json *json_parse(struct task *task, struct bytes text);

/* For a piece of a larger text: an error names only the cause, and its place is `*stopped_at`. */
struct json *json_parse_piece(struct task *task, struct bytes text, size_t *stopped_at);

/* NULL if `object` is NULL, is no object, or has no such member. */
const struct json *json_member(const struct json *object, const char *name);

static inline bool json_is(const struct json *json, enum json_type type)
{
    return json && json->type == type;
}

static inline bool json_is_true(const struct json *json)
{
    return json_is(json, JSON_BOOL) && json->text.ptr[0] == 't';
}

static inline struct json json_string(struct bytes text)
{
    return (struct json){.type = JSON_STRING, .text = text};
}

/* For messages: "a number", "an array" and so on. */
const char *json_type_name(enum json_type type);
