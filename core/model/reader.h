/* What the stages of model_parse share: reading settings from the file, and pointing into it. */
#pragma once

#include "core/model/model.h"

struct reader {
    struct task *task;
    struct bytes text;
    struct buf *warnings;
    struct model *model;
    const char *dataclass, *attribute; /* being read, for messages */
    bool is_tracking;                  /* some dataclass has a global stamp */
};

/* Fails with "line, column: Dataclass.attribute: message". */
void reader_report(struct reader *reader, const struct json *where, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
#define reader_fail(...) (reader_report(__VA_ARGS__), task_false())

void reader_warn(struct reader *reader, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Warns of each member whose name is not among the blank-separated `known`. */
void reader_check_keys(struct reader *reader, const struct json *object, const char *known);

/* Each takes a member of `object`, and leaves its result alone if that is missing or null. */
bool read_flag(struct reader *reader, const struct json *object, const char *name, bool *flag);
bool read_text(struct reader *reader, const struct json *object, const char *name,
               struct bytes *text);
bool read_count(struct reader *reader, const struct json *object, const char *name, uint32_t most,
                uint32_t *count);

/* A name that URLs and filters can hold. `forbidden` lists the characters that they cannot. */
const char *read_name(struct reader *reader, const struct json *object, const char *member,
                      const char *forbidden);

/* "exposed" and "scope". */
bool read_exposed(struct reader *reader, const struct json *object, bool *exposed);

bool member_says(const struct json *object, const char *member, const char *text);

/* Whether it is the attribute that has its dataclass tracked. */
bool declares_global_stamp(const struct json *attribute);

/* A catalog saved from a server lacks what is hidden there, so it may refer to missing things. */
static inline bool was_served(const struct dataclass *dataclass)
{
    return json_member(dataclass->source, "dataURI") != NULL;
}

/* What tracking.c makes of the list of dataclasses, and of one of them. */
bool declares_tracking(const struct json *dataclasses);
bool declares_deletions(const struct reader *reader, const struct json *dataclass);

/* DELETED_RECORDS, for a file that lacks it, and what takes the place of read_attributes for it. */
const struct json *own_deletions_source(struct task *task);
bool read_deletions(struct reader *reader, struct dataclass *dataclass);

/* The stages, in order: attributes.c, relations.c, tracking.c, indexes.c. */
bool read_attributes(struct reader *reader, struct dataclass *dataclass);
bool link_relations(struct reader *reader);
bool link_tracking(struct reader *reader);
bool read_indexes(struct reader *reader, struct dataclass *dataclass);

/* The parser may change what it hands out as constant. */
static inline struct attribute *editable(const struct attribute *attribute)
{
    return &attribute->owner->attributes[attribute - attribute->owner->attributes];
}
