#include "fcgi/openapi/operations.h"

enum {
    SYSTEM = 1 << PLACE_SYSTEM,
    ALL = 1 << PLACE_ALL,
    ENTITY = 1 << PLACE_ENTITY,
    MEDIA = 1 << PLACE_MEDIA,
    SET = 1 << PLACE_SET,
};

_Static_assert(OPTION_COUNT <= 64, "an operation's options are the bits of one word");

#define ATOMIC (WITH(ATOMIC) | WITH(AT_ONCE))
#define FORMS (WITH(COMPUTE) | WITH(DISTINCT) | WITH(AS_ARRAY) | WITH(NO_KEY) | WITH(FORMAT))
#define QUERY                                                                                      \
    (FILTER | WITH(ORDER_BY) | PROJECTION | PAGING | FORMS | WITH(QUERY_PLAN) | WITH(QUERY_PATH))
#define SET_QUERY                                                                                  \
    (QUERY | WITH(CLEAN) | WITH(LOGIC_OPERATOR) | WITH(OTHER_COLLECTION) | WITH(SAVED_FILTER) |    \
     WITH(SAVED_ORDER_BY))

#define SELECTION "<.page>,<rest.Array>,<rest.Computed>,<rest.Looker>"
#define INPUTS "{'anyOf':[<.input>,{'type':'array','items':<.input>}]}"

const struct operation operation_table[] = {
    {"selection", ALL, VERB_GET, QUERY, .answer = SELECTION},
    {"selection", SET, VERB_GET, SET_QUERY, .answer = SELECTION ",{'type':'boolean'}"},
    {"entityset", ALL | SET, VERB_GET, .options = WITH(TIMEOUT)},
    {"release", SET, VERB_POST, .answer = "<rest.Ok>"},
    {"entity", ENTITY, VERB_GET, PROJECTION, .answer = "<.alone>"},
    {"lock", ENTITY, VERB_GET, WITH(LOCK), .answer = "<rest.Lock>"},
    {"subentityset", ENTITY, VERB_GET,
     PAGING | WITH(SUB_ORDER_BY) | WITH(SUB_EXPAND) | WITH(TIMEOUT), .answer = "<*.page>"},
    {"update", ALL | ENTITY, VERB_POST, PROJECTION | ATOMIC | WITH(REFRESH), INPUTS,
     "<.saved>,<.batch>", "<.refused>,<.batch>"},
    {"validate", ALL | ENTITY, VERB_POST, .answer = "<rest.Ok>", .failure = "<rest.Invalid>"},
    {"delete", ALL | SET, VERB_DELETE, FILTER | ATOMIC, .answer = "<rest.Ok>"},
    {"delete", ENTITY, VERB_DELETE, .answer = "<rest.Ok>"},
    {"entity", MEDIA, VERB_GET, WITH(BINARY) | WITH(IMAGE_FORMAT), .answer = ANY_BYTES},
    {"direct-upload", MEDIA, VERB_POST, 0, ANY_BYTES, "<.saved>", "<.refused>"},

    {"release-many", SYSTEM, VERB_POST, 0, "<rest.Texts>", .answer = "<rest.Ok>"},
    {"upload", SYSTEM, VERB_POST, WITH(RAW_PICT) | WITH(BINARY) | WITH(TIMEOUT), ANY_BYTES,
     .answer = "<rest.Upload>"},
    {"catalog", SYSTEM, VERB_GET, .answer = "<rest.Catalog>"},
    {"catalog-details", SYSTEM, VERB_GET, .answer = "<rest.Model>"},
    {"authentify", SYSTEM, VERB_POST, 0, "<rest.Credentials>", .answer = "<rest.Result>"},
    {"login", SYSTEM, VERB_POST, 0, "<rest.Credentials>", "<rest.Result>", "<rest.Result>"},
    {"logout", SYSTEM, VERB_POST, .answer = "<rest.Result>"},
    {"current-user", SYSTEM, VERB_GET, .answer = "<rest.User>"},
    {"belongs-to", SYSTEM, VERB_POST, 0, "<rest.Texts>", .answer = "<rest.Result>"},
    {"changes", SYSTEM, VERB_GET, FEED | WITH(TOP) | WITH(LIMIT), .answer = "<rest.Changes>"},
    {"info", SYSTEM, VERB_GET, .answer = "<rest.Info>"},
    {"health", SYSTEM, VERB_GET, .answer = "<rest.Ok>"},
    {"ready", SYSTEM, VERB_GET, .answer = "<rest.Ok>"},
    {"metrics", SYSTEM, VERB_GET, .answer = PLAIN_TEXT},
    {"openapi", SYSTEM, VERB_GET, .answer = "{'type':'object','additionalProperties':true}"},
    {0},
};
