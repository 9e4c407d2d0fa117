/* Writes entities, mostly by copying the fragments of their rows. Failures are left in the task. */
#pragma once

#include "conf/settings.h"
#include "core/query/rowset.h"
#include "fcgi/answer/projection.h"
#include "store/data/row.h"

enum entity_style {
    STYLE_REST,
    STYLE_ARRAY,      /* $asArray */
    STYLE_BARE_ARRAY, /* the same with $noKey */
};

/* A projection made ready for one answer. It lives in the transaction's task. */
struct printer *printer_new(struct buf *out, struct txn *txn, const struct settings *settings,
                            const struct projection *projection, enum entity_style style);

/* "__KEY":"7" */
void print_key(struct printer *printer, const struct row *row);

/* The entity's URI, without quotes. */
void print_link(struct printer *printer, const struct row *row);

/* The projection's attributes, each after a comma, but for those that `omits` names. */
void print_attributes_except(struct printer *printer, const struct row *row,
                             bool (*omits)(const void *context, const struct attribute *),
                             const void *context);

/* All members of an entity's object, without the braces. */
void print_members(struct printer *printer, const struct row *row);

/* An array of entities. A row that is gone is a hole in STYLE_REST, and else is left out. */
void print_array(struct printer *printer, struct rowlist rows);

/* The members of a page from "__GlobalStamp" on, each after a comma. */
void print_page(struct printer *printer, size_t count, size_t first, struct rowlist rows);

/* How many entities a page has unless $top says otherwise. */
static inline size_t default_top(const struct dataclass *dataclass)
{
    return dataclass->default_top ? dataclass->default_top : 100;
}

/* A fragment of `type` as it is sent. */
void print_fragment(struct buf *out, enum type type, struct bytes fragment, bool legacy_dates);

/* Fails with ERR_LIMIT past the answer_entities limit. */
bool check_entity_count(struct task *task, uint64_t count);
