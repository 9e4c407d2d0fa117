/* What passes between the datastore and an application's code: JSON, in which some values stand for
 * entities, selections or a raw answer. */
#pragma once

#include "store/datastore/selection.h"

/* A raw answer. The front judges its status and headers. */
struct message {
    int64_t status;
    const struct json *headers; /* an object of strings and numbers */
    struct bytes body;
    struct bytes type; /* what the body looks like */
};

enum datum_kind {
    DATUM_JSON,     /* plain, to any depth */
    DATUM_BRANCH,   /* an array or object, whose items are datums */
    DATUM_FRAGMENT, /* `json.text`, of `type` */
    DATUM_ENTITY,
    DATUM_SELECTION,
    DATUM_MESSAGE,
};

struct datum {
    struct json json; /* first, so that items are linked by it; null for the last four kinds */
    enum datum_kind kind;
    union {
        struct datum *last; /* of a branch's items */
        enum type type;
        struct entity *entity;
        const struct selection *selection;
        const struct message *message;
    };
};

#define DATUM_EACH(item, branch)                                                                   \
    for (struct datum * (item) = (struct datum *)(branch)->json.first; (item);                     \
         (item) = (struct datum *)(item)->json.next)

static inline bool datum_is_null(const struct datum *datum)
{
    return datum->kind == DATUM_JSON && datum->json.type == JSON_NULL;
}

static inline bool datum_is_selection_of(const struct datum *datum,
                                         const struct dataclass *dataclass)
{
    return datum->kind == DATUM_SELECTION && datum->selection->dataclass == dataclass;
}

static inline struct datum datum_of_json(const struct json *json)
{
    struct datum datum = {.json = *json};
    datum.json.next = NULL;
    return datum;
}

static inline struct datum datum_of_text(const char *text)
{
    return (struct datum){.json = json_string(bytes_of(text))};
}

static inline struct datum datum_of_bool(bool value)
{
    return (struct datum){.json = {.type = JSON_BOOL, .text = bytes_of(value ? "true" : "false")}};
}

static inline struct datum datum_null(void)
{
    return (struct datum){.json = {.type = JSON_NULL, .text = BYTES("null")}};
}

static inline struct datum datum_branch(enum json_type type)
{
    return (struct datum){.json.type = type, .kind = DATUM_BRANCH};
}

/* Adds a copy of `item` to a branch, and returns that. `name` is absent in an array. */
struct datum *datum_add(struct task *task, struct datum *branch, struct bytes name,
                        struct datum item);

/* Whether it is only JSON, so that `json` has all of it. */
bool datum_is_plain(const struct datum *datum);

/* For messages: "a number", "an entity" and so on. */
const char *datum_kind_name(const struct datum *datum);

/* Copies a tree. `resolve` sees each object first, and may set a datum of another kind for it. */
typedef bool datum_resolver(void *context, const struct json *object, struct datum *datum);
bool datum_resolve(struct task *task, const struct json *json, datum_resolver *resolve,
                   void *context, struct datum *datum);

/* Writes JSON text, and has `write` do so for the kinds that are no JSON. */
typedef bool datum_writer(void *context, struct buf *out, const struct datum *datum);
bool datum_encode(struct buf *out, const struct datum *datum, datum_writer *write, void *context);
