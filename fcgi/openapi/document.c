#include "fcgi/openapi/document.h"

#include "core/value/encode.h"

bool document_has_dataclass(const struct document *document, const struct dataclass *dataclass)
{
    return dataclass->exposed && access_describes(document->access, dataclass);
}

bool document_has_attribute(const struct document *document, const struct attribute *attribute)
{
    return !attribute->implicit && access_shows(document->access, attribute) &&
           (!attribute_is_relation(attribute) ||
            document_has_dataclass(document, attribute->target));
}

void document_put_name(const struct document *document, const char *name)
{
    for (const char *c = name; *c; c++) {
        if (ascii_is_letter(*c) || ascii_is_digit(*c) || *c == '_')
            buf_putc(document->out, *c);
        else
            buf_printf(document->out, "-%02X", (unsigned char)*c);
    }
}

static void put_reference(const struct document *document, const struct dataclass *dataclass,
                          struct bytes name)
{
    buf_puts(document->out, "{\"$ref\":\"#/components/schemas/");
    if (!name.len || name.ptr[0] == '.')
        document_put_name(document, dataclass->name);
    buf_put(document->out, name);
    buf_puts(document->out, "\"}");
}

static void put_related(const struct document *document, const struct dataclass *dataclass,
                        struct bytes name)
{
    bool first = true;
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, dataclass) {
        if (attribute->kind == ATTRIBUTE_TO_MANY && document_has_attribute(document, attribute)) {
            encode_comma(document->out, &first);
            put_reference(document, attribute->target, name);
        }
    }
}

void document_put_for(const struct document *document, const struct dataclass *dataclass,
                      const char *pattern)
{
    for (struct bytes rest = bytes_of(pattern); rest.len;) {
        struct bytes text = bytes_cut(&rest, '<');
        for (size_t i = 0; i < text.len; i++)
            buf_putc(document->out, (char)(text.ptr[i] == '\'' ? '"' : text.ptr[i]));
        if (!rest.ptr)
            return;

        struct bytes name = bytes_cut(&rest, '>');
        if (bytes_starts(name, BYTES("*")))
            put_related(document, dataclass, bytes_from(name, 1));
        else
            put_reference(document, dataclass, name);
    }
}

void document_put(const struct document *document, const char *pattern)
{
    document_put_for(document, document->dataclass, pattern);
}

void document_put_options(const struct document *document, uint64_t options, bool *first)
{
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        if (options & OPTION_BIT(option)) {
            encode_comma(document->out, first);
            buf_printf(document->out, "{\"$ref\":\"#/components/parameters/%s\"}",
                       option_table[option].name + 1);
        }
    }
}
