/* What an application's code declares: functions, computed attributes, events and row filters.
 *
 * Declarations go by name, since the model can change under a running worker; code_bind ties them
 * to one model. They never change, so threads may share them. store/script reads and runs them. */
#pragma once

#include "core/model/model.h"

#define AUTHENTIFY "authentify"

struct code_file {
    const char *path; /* from the database's folder, as in "code/lib/money.lua" */
    struct bytes text;
};

struct code_files {
    const struct code_file *items;
    size_t count;
};

/* NULL if there is none. */
const struct code_file *code_file_at(struct code_files files, const char *path);

/* A piece of code that can be run: where it is found in the table that a file returns. */
struct routine {
    const struct code_file *file; /* NULL if there is no such routine */
    const char *keys[3];          /* as in "attributes", "title", "get"; the rest are NULL */
    int line;
};

/* The type of an argument, a result or a computed attribute. */
struct declared_type {
    enum { DECLARED_ANY, DECLARED_VALUE, DECLARED_ARRAY, DECLARED_ENTITY, DECLARED_SELECTION } form;
    enum type type;        /* of a DECLARED_VALUE; TYPE_OBJECT for any and array */
    const char *dataclass; /* of an entity or a selection */
    bool is_optional;
    const char *text; /* as written, for messages */
};

enum function_kind {
    FUNCTION_OF_DATASTORE,
    FUNCTION_OF_SINGLETON,
    FUNCTION_OF_DATACLASS,
    FUNCTION_OF_SELECTION,
    FUNCTION_OF_ENTITY,
};

struct function {
    const char *name;
    const struct code_class *owner;
    enum function_kind kind;
    bool exposed, on_get;
    struct routine run;

    const struct declared_type *arguments; /* NULL unless declared, even as none */
    size_t argument_count;
    const struct declared_type *returns; /* NULL unless declared */
};

/* Whether it is called on an entity or a selection, which is then its first argument. */
static inline bool function_takes_self(const struct function *function)
{
    return function->kind == FUNCTION_OF_ENTITY || function->kind == FUNCTION_OF_SELECTION;
}

struct computed {
    const char *name;
    bool exposed;
    struct declared_type type; /* never DECLARED_ANY */
    struct routine get, set, query, order_by;
};

enum event {
    EVENT_CONSTRUCTOR,
    EVENT_REFRESH,
    EVENT_TOUCHED,
    EVENT_VALIDATE_SAVE,
    EVENT_SAVING,
    EVENT_AFTER_SAVE,
    EVENT_VALIDATE_DROP,
    EVENT_DROPPING,
    EVENT_AFTER_DROP,
    EVENT_COUNT
};

/* As masks for a dataclass's `events`. */
enum {
    SAVE_EVENTS = 1 << EVENT_VALIDATE_SAVE | 1 << EVENT_SAVING | 1 << EVENT_AFTER_SAVE,
    DROP_EVENTS = 1 << EVENT_VALIDATE_DROP | 1 << EVENT_DROPPING | 1 << EVENT_AFTER_DROP,
};

extern const char *const event_names[EVENT_COUNT];

/* The handlers of an entity, or of one of its attributes. */
struct handlers {
    const char *attribute; /* NULL for the entity's */
    struct routine on[EVENT_COUNT];
};

enum class_kind { CLASS_DATASTORE, CLASS_SINGLETON, CLASS_DATACLASS };

/* What one file declares. */
struct code_class {
    const char *name; /* "ds" for the datastore's */
    enum class_kind kind;
    const struct code_file *file;

    const struct function *functions; /* of all kinds, sorted by name */
    size_t function_count;

    /* Only of a dataclass. */
    const struct computed *computed; /* sorted by name */
    size_t computed_count;
    const struct handlers *handlers; /* the entity's and its attributes', in any order */
    size_t handlers_count;
    struct routine row_filter;
};

struct code {
    const struct code_class *classes; /* in the order of their files' paths */
    size_t class_count;
    bool has_row_filters;
};

#define EACH_CLASS(each, code)                                                                     \
    for (const struct code_class *(each) = (code) ? (code)->classes : NULL;                        \
         (each) && (each) < (code)->classes + (code)->class_count; (each)++)

#define EACH_FUNCTION(each, owner)                                                                 \
    for (const struct function *(each) = (owner) ? (owner)->functions : NULL;                      \
         (each) && (each) < (owner)->functions + (owner)->function_count; (each)++)

/* These take NULL, find private ones too, and give NULL if there is none. */
const struct code_class *code_class(const struct code *code, enum class_kind kind,
                                    struct bytes name);
const struct function *class_function(const struct code_class *owner, struct bytes name);

static inline const struct code_class *code_of_datastore(const struct code *code)
{
    return code_class(code, CLASS_DATASTORE, BYTES("ds"));
}

/* The application's own login, or NULL. */
const struct function *code_authentify(const struct code *code);

/* Sets the members that model.h marks as the code's, in `task`. Fails with ERR_BAD_INPUT, naming
 * file and line, if the code names what the model lacks or takes a name that the model has. The
 * model is then of no use. */
bool code_bind(struct task *task, const struct code *code, struct model *model);
