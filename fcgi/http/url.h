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
    struct options options;
};

/* Parses the raw REQUEST_URI. */
bool url_parse(struct task *task, struct bytes uri, enum dialect dialect, struct url *url);
