#include "cli/model/xml.h"

#include <expat.h>
#include <iconv.h>

#include "core/value/text.h"

struct builder {
    struct task *task;
    XML_Parser parser;
    struct element *open;
};

static void on_start(void *context, const char *name, const char **attributes)
{
    struct builder *builder = context;
    size_t count = 0;
    while (attributes[count])
        count++;
    struct element *element = NEW(builder->task, struct element), *parent = builder->open;
    const char **copies = NEW_ARRAY(builder->task, const char *, count + 1);
    for (size_t i = 0; copies && i < count; i++)
        copies[i] = task_copy(builder->task, bytes_of(attributes[i]));
    name = task_copy(builder->task, bytes_of(name));
    if (!element || task_failed(builder->task)) {
        XML_StopParser(builder->parser, XML_FALSE);
        return;
    }

    *element = (struct element){.name = name, .attributes = copies, .parent = parent};
    *(parent->last ? &parent->last->next : &parent->first) = element;
    builder->open = parent->last = element;
}

static void on_end(void *context, const char *name)
{
    struct builder *builder = context;
    (void)name;
    if (!task_failed(builder->task))
        builder->open = builder->open->parent;
}

static void on_doctype(void *context, const char *name, const char *system_id,
                       const char *public_id, int has_internal_subset)
{
    struct builder *builder = context;
    (void)name, (void)system_id, (void)public_id;
    if (has_internal_subset) {
        task_report(builder->task, ERR_BAD_INPUT,
                    "The DOCTYPE may not declare entities or anything else");
        XML_StopParser(builder->parser, XML_FALSE);
    }
}

/* Expat itself knows only Unicode and Latin-1. This adds the other code pages of one byte. */
static int on_encoding(void *context, const char *name, XML_Encoding *encoding)
{
    (void)context;
    iconv_t converter = iconv_open("UTF-32LE", name);
    if ((intptr_t)converter == -1)
        return XML_STATUS_ERROR;
    for (size_t i = 0; i < COUNT(encoding->map); i++) {
        char byte = (char)i, code[4], *in = &byte, *out = code;
        size_t left = 1, room = sizeof code;
        iconv(converter, &in, &left, &out, &room);
        iconv(converter, NULL, NULL, &out, &room);
        encoding->map[i] = room == 0 ? (int)load_le32(code) : -1;
    }
    iconv_close(converter);
    return XML_STATUS_OK;
}

const struct element *xml_parse(struct task *task, struct bytes text)
{
    /* A file that was converted still declares the encoding it had. */
    XML_Parser parser = XML_ParserCreate(text_is_valid(text) ? "UTF-8" : NULL);
    struct element *document = NEW(task, struct element);
    struct builder builder = {task, parser, document};
    if (!parser || !document) {
        XML_ParserFree(parser);
        task_report(task, ERR_MEMORY, "Out of memory");
        return NULL;
    }

    XML_SetUserData(parser, &builder);
    XML_SetElementHandler(parser, on_start, on_end);
    XML_SetStartDoctypeDeclHandler(parser, on_doctype);
    XML_SetUnknownEncodingHandler(parser, on_encoding, NULL);
    XML_SetParamEntityParsing(parser, XML_PARAM_ENTITY_PARSING_NEVER);
    if (XML_Parse(parser, text.ptr, (int)text.len, XML_TRUE) != XML_STATUS_OK) {
        if (!task_failed(task))
            task_report(task, ERR_BAD_INPUT, "Invalid XML: %s",
                        XML_ErrorString(XML_GetErrorCode(parser)));
        task_locate_error(task, "line %lu, column %lu", XML_GetCurrentLineNumber(parser),
                          XML_GetCurrentColumnNumber(parser) + 1);
    }
    XML_ParserFree(parser);
    return task_failed(task) ? NULL : document->first;
}

struct bytes xml_attribute(const struct element *element, const char *name)
{
    for (const char **pair = element ? element->attributes : NULL; pair && *pair; pair += 2)
        if (strcmp(pair[0], name) == 0)
            return bytes_of(pair[1]);
    return NO_BYTES;
}

static const struct element *first_named(const struct element *from, const char *name)
{
    while (from && strcmp(from->name, name) != 0)
        from = from->next;
    return from;
}

const struct element *xml_child(const struct element *parent, const char *name)
{
    return parent ? first_named(parent->first, name) : NULL;
}

const struct element *xml_next(const struct element *element)
{
    return first_named(element->next, element->name);
}

size_t xml_count(const struct element *parent, const char *name)
{
    size_t count = 0;
    EACH_ELEMENT (child, parent, name)
        count++;
    return count;
}
