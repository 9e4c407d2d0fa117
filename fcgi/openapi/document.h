/* An OpenAPI description while it is being written. */
#pragma once

#include "fcgi/openapi/operations.h"
#include "store/datastore/datastore.h"

#define PATH_PARAMETER(name) "{'name':'" name "','in':'path','required':true,'schema':"
#define KEY_PARAMETER PATH_PARAMETER("key") "{'type':'string'}}"
#define SET_PARAMETER PATH_PARAMETER("id") "<rest.Id>}"

struct document {
    struct buf *out;
    const struct settings *settings;
    const struct route *routes;
    const struct model *model;
    const struct code *code; /* or NULL */
    const struct access *access;
    const struct dataclass *dataclass; /* the one in hand, if any */
    bool first;                        /* whether the list of paths or schemas is still empty */
};

/* Whether the caller may know of it. */
bool document_has_dataclass(const struct document *document, const struct dataclass *dataclass);
bool document_has_attribute(const struct document *document, const struct attribute *attribute);

/* A name in the characters that a component's name may have, without quotes. */
void document_put_name(const struct document *document, const char *name);

/* Writes a pattern, which is JSON with single quotes for double ones, and with these for
 * references to schemas:
 *
 *   <rest.Error>   a shared one
 *   <> <.page>     one of the dataclass in hand
 *   <*.page>       one of each dataclass that its to-many relations lead to, with commas between */
void document_put(const struct document *document, const char *pattern);

/* The same, with another dataclass in hand. */
void document_put_for(const struct document *document, const struct dataclass *dataclass,
                      const char *pattern);

/* Continues a list of parameters with references to options, which are bits by enum option. */
void document_put_options(const struct document *document, uint64_t options, bool *first);
