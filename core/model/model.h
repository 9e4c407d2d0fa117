/* The model: dataclasses, their attributes, relations and indexes. */
#pragma once

#include "core/base/buf.h"
#include "core/value/json.h"
#include "core/value/type.h"

enum {
    MAX_NAME_SIZE = 255,
    MAX_DATACLASS_NUMBER = 65535,
    MAX_ATTRIBUTE_NUMBER = 4096,
    MAX_INDEX_WIDTH = 8, /* attributes in one index */
    MAX_LISTED_INDEXES = 256,
    MAX_ALIAS_STEPS = 8,
    MAX_KEY_SIZE = 1024, /* bytes of a text key */
};

/* A dataclass with this attribute is *tracked*, and its deletions are kept in that dataclass. */
#define GLOBAL_STAMP "__GlobalStamp"
#define DELETED_RECORDS "__DeletedRecords"

/* The positions of the attributes of DELETED_RECORDS. */
enum { DELETED_ID, DELETED_KEY, DELETED_STAMP, DELETED_TABLE_NAME, DELETED_TABLE_NUMBER };

#define NOT_IN_DATACLASS_NAMES "./\\[]():,?\"*"
#define NOT_IN_ATTRIBUTE_NAMES "./\\[]{},\"*"

enum attribute_kind {
    ATTRIBUTE_STORAGE,
    ATTRIBUTE_ALIAS,
    ATTRIBUTE_TO_ONE,
    ATTRIBUTE_TO_MANY,
    ATTRIBUTE_COMPUTED, /* with a value; one that yields entities is a relation */
};

enum on_delete { ON_DELETE_NONE, ON_DELETE_REJECT, ON_DELETE_CASCADE };

struct attribute {
    const char *name;
    struct bytes label; /* ,"name": */
    const struct dataclass *owner;
    enum attribute_kind kind;
    enum type type; /* unless it is a relation */
    bool exposed;   /* as declared */
    bool visible;   /* exposed, and leads to nothing that is not */

    /* Storage. */
    uint16_t number;     /* fieldPos, from 1: its slot in every row, for good */
    uint32_t max_length; /* in characters; 0 for no limit */
    bool indexed, unique, not_null, autosequence, autogenerate, read_only, multi_line;
    bool has_terms; /* it has a keyword index, or is an indexed object; `indexed` is for scalars */
    const struct attribute *next_with_terms;
    bool implicit; /* made for a to-one without "foreignKey", whose name it has */

    /* Relations. */
    const struct dataclass *target;
    const struct attribute *foreign_key; /* of `owner` for a to-one, of `target` for a to-many */
    const struct attribute *inverse;     /* a to-one may have none */
    enum on_delete on_delete;            /* to-one: what deleting the target does to the owner */

    /* Alias: to-one relations, then a storage attribute. */
    const struct attribute **steps;
    size_t step_count;

    /* The code's. A computed relation has a target, but no foreign key or inverse. */
    const struct computed *computed;
    const struct handlers *handlers; /* or NULL */

    const struct json *source; /* its object in the model file */
};

struct index {
    const struct dataclass *owner;
    uint16_t number; /* its position: the key's index, single attributes, then composites */
    bool unique;
    size_t width;
    const struct attribute *attributes[MAX_INDEX_WIDTH];
};

struct dataclass {
    const char *name;
    const char *collection_name; /* NULL for the dialect's default */
    uint16_t number;             /* tableNumber, from 1: the start of all its keys in the store */
    bool exposed;
    uint32_t default_top; /* 0 for the protocol's */

    struct attribute *attributes; /* as sent: storage and aliases, then to-one, then to-many */
    size_t attribute_count;
    size_t slot_count; /* the highest attribute number */
    const struct attribute *key;
    const struct attribute *global_stamp; /* NULL unless it is tracked */
    bool holds_deletions;                 /* only the store writes to it */

    struct index *indexes;
    size_t index_count;
    const struct attribute *first_with_terms;

    const struct attribute **referrers; /* the to-one relations that lead here */
    size_t referrer_count;

    /* The code's. Computed attributes stand apart, since the store knows nothing of them. */
    const struct code_class *code; /* or NULL */
    struct attribute *computed;
    size_t computed_count;
    const struct handlers *handlers; /* the entity's, or NULL */
    unsigned events;                 /* bits by enum event: it or an attribute has a handler */
    bool drop_has_events;            /* here, or anywhere that a delete can cascade to */

    const struct json *source;
};

struct model {
    struct dataclass *dataclasses;
    size_t dataclass_count;
    const struct dataclass *deletions; /* NULL unless some dataclass is tracked */
};

#define EACH_DATACLASS(each, model)                                                                \
    for (const struct dataclass *(each) = (model)->dataclasses;                                    \
         (each) < (model)->dataclasses + (model)->dataclass_count; (each)++)

#define EACH_ATTRIBUTE(each, dataclass)                                                            \
    for (const struct attribute *(each) = (dataclass)->attributes;                                 \
         (each) < (dataclass)->attributes + (dataclass)->attribute_count; (each)++)

#define EACH_ATTRIBUTE_OR_COMPUTED(each, dataclass)                                                \
    for (const struct attribute *(each) = attribute_at(dataclass, 0); (each);                      \
         (each) = attribute_at(dataclass, attribute_position(each) + 1))

#define EACH_INDEX(each, dataclass)                                                                \
    for (const struct index *(each) = (dataclass)->indexes;                                        \
         (each) < (dataclass)->indexes + (dataclass)->index_count; (each)++)

#define EACH_WITH_TERMS(each, dataclass)                                                           \
    for (const struct attribute *(each) = (dataclass)->first_with_terms; (each);                   \
         (each) = (each)->next_with_terms)

/* Reads a model in the shape of $catalog/$all. It lives in `task` and points into `text`. Numbers
 * that the text does not give are assigned. An error names the place and the cause; a line for each
 * thing that is ignored goes to `warnings`, if given. */
struct model *model_parse(struct task *task, struct bytes text, struct buf *warnings);

/* These find hidden ones too, though never an implicit attribute. NULL if there is none. */
const struct dataclass *model_dataclass(const struct model *model, struct bytes name);
const struct dataclass *model_dataclass_numbered(const struct model *model, uint16_t number);
const struct attribute *dataclass_attribute(const struct dataclass *dataclass, struct bytes name);

/* Positions count the model's attributes, and then the computed ones. */
static inline size_t dataclass_width(const struct dataclass *dataclass)
{
    return dataclass->attribute_count + dataclass->computed_count;
}

static inline size_t attribute_position(const struct attribute *attribute)
{
    const struct dataclass *owner = attribute->owner;
    return attribute->computed ? owner->attribute_count + (size_t)(attribute - owner->computed)
                               : (size_t)(attribute - owner->attributes);
}

/* NULL past the last. */
static inline const struct attribute *attribute_at(const struct dataclass *dataclass,
                                                   size_t position)
{
    if (position < dataclass->attribute_count)
        return &dataclass->attributes[position];
    position -= dataclass->attribute_count;
    return position < dataclass->computed_count ? &dataclass->computed[position] : NULL;
}

/* The index on just this attribute, or NULL. */
const struct index *attribute_index(const struct attribute *attribute);

static inline bool attribute_is_relation(const struct attribute *attribute)
{
    return attribute->kind == ATTRIBUTE_TO_ONE || attribute->kind == ATTRIBUTE_TO_MANY;
}

static inline bool attribute_is_scalar(const struct attribute *attribute)
{
    return attribute->kind == ATTRIBUTE_STORAGE && type_is_scalar(attribute->type);
}

/* Whether it has one value that compares and sorts, stored or not. */
static inline bool attribute_has_order(const struct attribute *attribute)
{
    return !attribute_is_relation(attribute) && type_is_scalar(attribute->type);
}

static inline bool attribute_has_column(const struct attribute *attribute)
{
    return attribute->kind == ATTRIBUTE_STORAGE && !type_is_media(attribute->type);
}
