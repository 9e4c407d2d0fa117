#include "cli/model/structure_links.h"

#include "core/value/encode.h"

static bool is_mapped(const struct mapped_field *field)
{
    return field && field->name;
}

static const struct element *end_of(const struct element *relation, const char *kind)
{
    EACH_ELEMENT (end, relation, "related_field")
        if (bytes_is(xml_attribute(end, "kind"), kind))
            return xml_child(end, "field_ref");
    return NULL;
}

static const char *objection_to_relation(const struct mapped_field *from,
                                         const struct mapped_field *to)
{
    if (!is_mapped(from) || !is_mapped(to))
        return "one of its ends is missing or left out";
    if (bytes_is(xml_attribute(from->source, "type"), "16"))
        return "it links a subtable";
    if (to != to->table->key)
        return "it does not lead to the primary key";
    if (from->type != to->type && !(type_is_integer(from->type) && type_is_integer(to->type)))
        return "its ends differ in type";
    return NULL;
}

static void warn_if_renamed(struct structure *structure, const struct mapped_field *end,
                            struct bytes wanted, const char *name)
{
    if (name && !bytes_is(wanted, name))
        structure_warn(structure, end->table->source, wanted,
                       "the relation is named \"%s\", since its name is taken or not valid", name);
}

static void add_relation(struct structure *structure, const struct element *relation,
                         const struct mapped_field *from, const struct mapped_field *to)
{
    struct bytes to_one = xml_attribute(relation, "name_Nto1");
    struct bytes to_many = xml_attribute(relation, "name_1toN");
    struct bytes integrity = xml_attribute(relation, "integrity");
    struct class_builder *many = from->table->builder, *one = to->table->builder;

    /* Without a name it is not served, but its integrity and its other side still need it. */
    const char *name =
        builder_add_to_one(many, to_one.len ? to_one : BYTES("link"), one, from->name);
    builder_set_flag(many, "exposed", to_one.len > 0);
    if (bytes_is(integrity, "reject") || bytes_is(integrity, "delete"))
        encode_text_member(&many->attributes, "onDelete",
                           bytes_is(integrity, "delete") ? BYTES("cascade") : integrity);
    else if (integrity.len && !bytes_is(integrity, "none"))
        structure_warn(structure, from->table->source, to_one,
                       "its integrity \"%.*s\" is not known, and is dropped", SHOW(integrity));

    if (to_one.len)
        warn_if_renamed(structure, from, to_one, name);
    if (to_many.len)
        warn_if_renamed(structure, to, to_many, builder_add_to_many(one, to_many, many, name));
}

void structure_map_relation(struct structure *structure, const struct element *relation)
{
    const struct element *source = end_of(relation, "source");
    const struct element *destination = end_of(relation, "destination");
    const struct mapped_field *from = structure_resolve(structure, source);
    const struct mapped_field *to = structure_resolve(structure, destination);
    const char *objection = objection_to_relation(from, to);
    if (!objection) {
        add_relation(structure, relation, from, to);
        return;
    }

    struct bytes integrity = xml_attribute(relation, "integrity");
    struct bytes target = xml_attribute(xml_child(destination, "table_ref"), "name");
    structure_warn(
        structure, xml_child(source, "table_ref"), xml_attribute(relation, "name_Nto1"),
        "the relation from %.*s to %.*s.%.*s is left out, with its other side \"%.*s\"%s, since %s",
        SHOW(xml_attribute(source, "name")), SHOW(target), SHOW(xml_attribute(destination, "name")),
        SHOW(xml_attribute(relation, "name_1toN")),
        integrity.len && !bytes_is(integrity, "none") ? " and its deletion control" : "",
        objection);
}

static const char *resolve_index(struct structure *structure, const struct element *index,
                                 const struct mapped_field *fields[MAX_INDEX_WIDTH], size_t *width)
{
    bool is_single = xml_count(index, "field_ref") == 1;
    EACH_ELEMENT (reference, index, "field_ref") {
        const struct mapped_field *field = structure_resolve(structure, reference);
        if (!is_mapped(field))
            return "a field of it is missing or left out";
        /* These have become flags of their attribute. */
        if (is_single && (is_keyword_index(index) || field->type == TYPE_OBJECT))
            return NULL;
        if (is_keyword_index(index) || field->type == TYPE_OBJECT)
            return "a keyword index, or one on an object, has just one field";
        if (!type_is_scalar(field->type))
            return "pictures and BLOBs cannot be indexed";
        if (*width == MAX_INDEX_WIDTH || field->table->index_count == MAX_LISTED_INDEXES)
            return "it has too many fields, or its table too many indexes";
        for (size_t i = 0; i < *width; i++)
            if (fields[i] == field || fields[i]->table != field->table)
                return "its fields are not different ones of one table";
        fields[(*width)++] = field;
    }
    return NULL;
}

static bool comes_with_tracking(const struct structure *structure, const struct element *index)
{
    const struct mapped_field *field = structure_resolve(structure, xml_child(index, "field_ref"));
    return field && ((field == field->table->global_stamp && xml_count(index, "field_ref") == 1) ||
                     bytes_is(name_of(field->table->source), DELETED_RECORDS));
}

void structure_map_index(struct structure *structure, const struct element *index)
{
    const struct element *first = xml_child(index, "field_ref");
    const struct mapped_field *fields[MAX_INDEX_WIDTH];
    size_t width = 0;
    if (comes_with_tracking(structure, index))
        return;
    const char *objection = resolve_index(structure, index, fields, &width);
    if (objection)
        structure_warn(structure, xml_child(first, "table_ref"), xml_attribute(first, "name"),
                       "its index is left out, since %s", objection);
    if (objection || width == 0)
        return;
    if (width > 1 && xml_flag(index, "unique_keys"))
        structure_warn(structure, xml_child(first, "table_ref"), xml_attribute(first, "name"),
                       "its composite index is kept, but does not enforce unique values");

    struct mapped_table *table = fields[0]->table;
    buf_puts(&table->indexes, table->index_count++ ? "," : "");
    for (size_t i = 0; i < width; i++) {
        buf_putc(&table->indexes, i ? ',' : '[');
        encode_string(&table->indexes, bytes_of(fields[i]->name));
    }
    buf_putc(&table->indexes, ']');
}
