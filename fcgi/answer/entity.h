/* Writes entities, mostly by copying the fragments of their rows. Failures are left in the task. */
#pragma once

#include "store/datastore/page.h"

enum entity_style {
    STYLE_REST,
    STYLE_ARRAY,      /* $asArray */
    STYLE_BARE_ARRAY, /* the same with $noKey */
};

/* A projection made ready for one answer. It lives in the task of `out`. */
struct printer *printer_new(struct buf *out, const struct settings *settings,
                            const struct projection *projection, enum entity_style style);

/* "__KEY":"7" */
void print_key(struct printer *printer, const struct entity *entity);

/* The same from a key's fragment, as STYLE_REST has it. */
void print_key_as_text(struct buf *out, struct bytes key);

/* The entity's URI, without quotes. */
void print_link(struct printer *printer, const struct entity *entity);

/* The links to related entities and to content hold the key. */
bool field_shows_key(const struct entity *entity, const struct field *field);

/* The projection's attributes, each after a comma, but for those that `omits` names. */
void print_attributes_except(struct printer *printer, const struct entity *entity,
                             bool (*omits)(const void *context, const struct field *),
                             const void *context);

/* An entity that stands by itself, with the name of its dataclass, and without the closing brace.
 */
void print_open_entity(struct printer *printer, const struct entity *entity);

/* An entity as an array has it. */
void print_entity(struct printer *printer, const struct entity *entity);

/* An array of entities. Only STYLE_REST shows the holes. */
void print_array(struct printer *printer, struct page *page);

/* The two members that name a page's dataclass. */
void print_dataclass(struct buf *out, const struct dataclass *dataclass);

/* The members of a page from "__GlobalStamp" on, each after a comma. */
void print_page(struct printer *printer, struct page *page);

/* How many entities a page has unless $top says otherwise. */
static inline size_t default_top(const struct dataclass *dataclass)
{
    return dataclass->default_top ? dataclass->default_top : 100;
}

/* A fragment of `type` as it is sent. */
void print_fragment(struct buf *out, enum type type, struct bytes fragment, bool legacy_dates);

/* Fails with ERR_LIMIT past the answer_entities limit. */
bool check_entity_count(struct task *task, uint64_t count);
