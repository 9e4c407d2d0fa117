/* What a URL's path names. */
#pragma once

#include "fcgi/http/options.h"

enum target {
    TARGET_SYSTEM,    /* /rest/$catalog/$all and the like */
    TARGET_DATACLASS, /* /rest/Employee, /rest/Employee(1,2) */
    TARGET_ENTITY,    /* /rest/Employee[7], /rest/Employee:name(Okafor) */
    TARGET_SET,       /* /rest/Employee/$entityset/ID */
};

/* All text is decoded, and is valid UTF-8. */
struct url {
    enum target target;
    struct bytes name;          /* the dataclass, or the first segment of a system path */
    struct bytes rest;          /* an attribute list, or the second segment of a system path */
    struct bytes set_id;        /* as written */
    struct bytes key_attribute; /* in DC:attribute(value) */
    struct bytes key;           /* all that stands between the brackets */
    struct bytes *keys;         /* the same cut at commas, for a TARGET_DATACLASS */
    size_t key_count;
    bool key_in_parentheses, key_in_quotes;
    bool lacks_set_id; /* Employee/name/$entityset, which only a function's URL may be */
    struct options options;
};

/* Employee:$hex[612F62] is the entity whose key has these bytes: see link_key. */
#define HEX_KEY "$hex"

/* Parses the two halves of the raw REQUEST_URI. */
bool url_parse(struct task *task, struct bytes path, struct bytes query, enum dialect dialect,
               struct url *url);

bool url_fail_no_set_id(struct task *task);

/* Takes /$query off the end of a raw path. Returns whether it was there. */
bool url_cut_query_segment(struct bytes *path);
