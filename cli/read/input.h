/* A data file as a series of records, whatever its format: what its readers share. */
#pragma once

#include "cli/read/options.h"
#include "cli/read/source.h"
#include "cli/read/table.h"

enum { MAX_RECORD_SIZE = 1 << 30 };

struct renaming {
    struct bytes from, to; /* `to` is absent for a field that is left out */
};

struct input {
    struct source source;
    const struct input_options *options;
    const struct dataclass *dataclass; /* that it is meant for; NULL while a model is proposed */
    bool is_table;                     /* CSV or TSV rather than JSON */
    struct sheet table;
    uint64_t announced;   /* the __COUNT of saved REST pages */
    struct buf renamings; /* that a proposed model calls for */
};

struct record {
    /* In a table, an object of strings and nulls, where a third column without a name is "#3". */
    const struct json *object;
    size_t base;    /* what its offsets are counted from */
    bool is_header; /* a table's first record, which has only nulls */
};

struct record_visitor {
    bool (*visit)(void *context, struct task *scratch, const struct record *record);
    void *context;
    const char *activity; /* for the progress line */
};

/* The name that a field is loaded under; absent if it is to be left out. */
struct bytes input_alias(const struct input *input, struct bytes field);

/* Puts the place of a member, or with NULL of the record, before the error. False. */
bool input_locate(struct task *task, const struct input *input, const struct record *record,
                  const struct json *member);

/* Whether the record stands for a deleted entity. */
bool record_is_hole(const struct record *record);

/* The two readers behind input_each. */
bool json_records_each(struct task *task, struct input *input,
                       const struct record_visitor *visitor);
bool table_records_each(struct task *task, struct input *input,
                        const struct record_visitor *visitor);
