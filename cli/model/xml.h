/* The elements and attributes of an XML document. Text is dropped.
 *
 * Nothing outside the document is ever loaded, and one that declares entities is refused. */
#pragma once

#include "core/base/task.h"

struct element {
    const char *name;
    const char **attributes; /* name, value, ..., NULL */
    struct element *parent, *first, *last, *next;
};

/* An error names the line and column. */
const struct element *xml_parse(struct task *task, struct bytes text);

/* These take a NULL element, and return what is absent. */
struct bytes xml_attribute(const struct element *element, const char *name);
const struct element *xml_child(const struct element *parent, const char *name);

/* The next sibling of the same name. */
const struct element *xml_next(const struct element *element);

/* 4D writes "true". An edit in another spelling must not lay a hidden field open. */
static inline bool xml_flag(const struct element *element, const char *name)
{
    struct bytes value = bytes_trim(xml_attribute(element, name));
    return bytes_is_nocase(value, "true") || bytes_is(value, "1");
}

size_t xml_count(const struct element *parent, const char *name);

#define EACH_ELEMENT(each, parent, name)                                                           \
    for (const struct element *(each) = xml_child(parent, name); (each); (each) = xml_next(each))
