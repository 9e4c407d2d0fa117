/* The fields of one file, its columns or the members of its records, and what each stands for. */
#pragma once

#include "cli/read/input.h"

enum field_role {
    FIELD_IGNORED,
    FIELD_UNNAMED, /* a column without a header, which must stay empty */
    FIELD_VALUE,
    FIELD_RELATION,
    FIELD_STAMP,
    FIELD_TIMESTAMP,
};

/* How a field writes its numbers or dates: see locale_guess.h. */
struct convention {
    enum way way;
    size_t proof;      /* the offset of the record that showed it */
    bool has_fraction; /* some value that can be read both ways is whole in only one */
};

struct field {
    struct bytes name;  /* in the file */
    struct bytes alias; /* after --rename */
    size_t number;      /* from 0, in order of appearance */
    enum field_role role;
    struct field *next;
    struct field *follower; /* what came after it in the latest record */

    /* Only once there is a dataclass. */
    const struct attribute *attribute; /* where the value is stored */
    const struct attribute *relation;
    enum type type;
    struct convention convention;
    uint64_t lost_times, lost_media;
};

struct fields {
    struct task *task;
    struct input *input;
    struct field *first, *last;
    bool is_surveyed;
    bool survey_failed; /* with an error that has its own place */
};

#define EACH_FIELD(each, fields)                                                                   \
    for (struct field * (each) = (fields)->first; (each); (each) = (each)->next)

struct field *fields_search(struct fields *fields, struct field *previous,
                            const struct record *record, const struct json *member);

/* The field of `member`, added if it is new; `previous` is that of the member before it, or NULL.
 * Fails, naming the place, if the input's dataclass has nothing of that name. */
static inline struct field *fields_find(struct fields *fields, struct field *previous,
                                        const struct record *record, const struct json *member)
{
    struct field *guess = previous ? previous->follower : fields->first;
    return guess && bytes_equal(guess->name, member->name)
               ? guess
               : fields_search(fields, previous, record, member);
}
