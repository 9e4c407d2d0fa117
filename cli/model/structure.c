#include "cli/model/structure.h"

#include "cli/model/structure_links.h"
#include "core/value/encode.h"
#include "core/value/number.h"

enum { UUID_TEXT_LENGTH = 32, MOST_TABLES = 32767, HIGHEST_KEPT = MAX_ATTRIBUTE_NUMBER / 2 };

/* 0 unless it is from 1 to `most`. */
static int64_t number_of(const struct element *element, const char *attribute, int64_t most)
{
    int64_t number;
    bool is_number = number_to_integer(xml_attribute(element, attribute), &number) == NUMBER_EXACT;
    return is_number && number >= 1 && number <= most ? number : 0;
}

/* Keeps the number of a table or field if it is free. The model gives the others theirs. */
static void keep_id(struct buf *out, const char *member, const struct element *element, bool *taken,
                    int64_t most)
{
    int64_t id = number_of(element, "id", most);
    if (id && !taken[id])
        encode_int_member(out, member, id);
    taken[id] = true;
}

static bool map_type(struct structure *structure, struct mapped_field *field)
{
    static const struct {
        int64_t code;
        enum type type;
    } types[] = {
        {1, TYPE_BOOL},   {3, TYPE_WORD},    {4, TYPE_LONG},     {5, TYPE_LONG64},
        {6, TYPE_NUMBER}, {8, TYPE_DATE},    {9, TYPE_DURATION}, {10, TYPE_STRING},
        {12, TYPE_IMAGE}, {14, TYPE_STRING}, {15, TYPE_LONG},    {16, TYPE_LONG},
        {18, TYPE_BLOB},  {21, TYPE_OBJECT},
    };
    const struct element *source = field->source, *table = source->parent;
    int64_t code = number_of(source, "type", INT32_MAX);
    if (code == 15 || code == 16)
        structure_warn(structure, table, name_of(source),
                       "a subtable link, kept as a plain number");
    for (size_t i = 0; i < COUNT(types); i++) {
        if (types[i].code == code) {
            bool is_uuid = types[i].type == TYPE_STRING && xml_flag(source, "store_as_UUID");
            field->type = is_uuid ? TYPE_UUID : types[i].type;
            return true;
        }
    }
    structure_warn(structure, table, name_of(source),
                   "left out, since its type \"%.*s\" is not known",
                   SHOW(xml_attribute(source, "type")));
    return false;
}

static void map_flag(struct structure *structure, const struct mapped_field *field,
                     const char *flag, bool is_set, bool applies)
{
    if (is_set && applies)
        builder_set_flag(field->table->builder, flag, true);
    else if (is_set)
        structure_warn(structure, field->source->parent, name_of(field->source),
                       "\"%s\" is dropped, since it does not apply to this %s", flag,
                       type_table[field->type].name);
}

/* What an index on one field says of it. A unique one may come without the field's own flag. */
static void note_single_indexes(struct structure *structure)
{
    EACH_ELEMENT (index, structure->base, "index") {
        if (xml_count(index, "field_ref") != 1)
            continue;
        struct mapped_field *field = structure_resolve(structure, xml_child(index, "field_ref"));
        if (!field)
            continue;
        field->unique |= xml_flag(index, "unique_keys");
        field->has_index |= !is_keyword_index(index);
        field->has_keyword_index |= is_keyword_index(index);
    }
}

static void map_flags(struct structure *structure, const struct mapped_field *field)
{
    const struct element *source = field->source;
    struct class_builder *builder = field->table->builder;
    int64_t length =
        field->type == TYPE_STRING ? number_of(source, "limiting_length", UINT32_MAX) : 0;
    bool holds_uuid =
        type_table[field->type].kind == KIND_TEXT && (!length || length >= UUID_TEXT_LENGTH);

    builder_set_type(builder, field->type);
    if (length)
        encode_int_member(&builder->attributes, "maxLength", length);
    builder_set_flag(builder, "exposed", !xml_flag(source, "hide_in_REST"));
    builder_set_flag(builder, "not_null", xml_flag(source, "not_null"));
    builder_set_flag(builder, "multiLine",
                     xml_flag(xml_child(source, "field_extra"), "multi_line"));
    if (field->has_index && field->type == TYPE_OBJECT)
        builder_set_flag(builder, "indexed", true);
    map_flag(structure, field, "keywordIndexed", field->has_keyword_index,
             field->type == TYPE_STRING);
    map_flag(structure, field, "unique", field->unique, type_is_scalar(field->type));
    map_flag(structure, field, "autosequence", xml_flag(source, "autosequence"),
             type_is_integer(field->type));
    map_flag(structure, field, "autogenerate", xml_flag(source, "autogenerate"), holds_uuid);
}

/* The field stays without a name, so that no key, relation or index is made of it. */
static void map_reserved(struct structure *structure, struct mapped_field *field, bool *taken)
{
    struct class_builder *builder = field->table->builder;
    struct bytes name = name_of(field->source);
    if (!bytes_is(name, GLOBAL_STAMP) || field->table->global_stamp) {
        structure_warn(structure, field->table->source, name,
                       "left out, since names that start with __ are the protocol's");
    } else if (!map_type(structure, field) || field->type != TYPE_LONG64) {
        structure_warn(structure, field->table->source, name,
                       "left out, since only a 64-bit integer tracks changes");
    } else {
        field->table->global_stamp = field;
        builder_add_global_stamp(builder);
        keep_id(&builder->attributes, "fieldPos", field->source, taken, HIGHEST_KEPT);
    }
}

static void map_fields(struct structure *structure, struct mapped_table *table)
{
    bool taken[HIGHEST_KEPT + 1] = {false};
    for (struct mapped_field *field = table->fields; field < table->fields + table->field_count;
         field++) {
        struct bytes name = name_of(field->source);
        if (bytes_starts(name, BYTES("__"))) {
            map_reserved(structure, field, taken);
        } else if (map_type(structure, field) &&
                   (field->name = builder_add_attribute(table->builder, name))) {
            if (!bytes_is(name, field->name))
                structure_warn(structure, table->source, name,
                               "named \"%s\", since its name is taken or not valid", field->name);
            keep_id(&table->builder->attributes, "fieldPos", field->source, taken, HIGHEST_KEPT);
            map_flags(structure, field);
        }
    }
}

static void map_key(struct structure *structure, struct mapped_table *table)
{
    const struct element *declared = xml_child(table->source, "primary_key");
    const struct mapped_field *key = structure_field(table, xml_attribute(declared, "field_uuid"),
                                                     xml_attribute(declared, "field_name"));
    bool is_single = key && key->name && !xml_next(declared);
    bool is_hidden = xml_flag(table->source, "hide_in_REST") || !is_single;
    if (is_hidden)
        buf_puts(&table->builder->members, ",\"exposed\":false");
    if (is_single && (type_is_integer(key->type) || type_table[key->type].kind == KIND_TEXT)) {
        table->key = key;
        table->builder->key = key->name;
        return;
    }
    builder_add_counter_key(table->builder);
    structure_warn(structure, table->source, NO_BYTES,
                   "it has no single integer or text key, so it gets the key %.*s%s",
                   SHOW(bytes_of(table->builder->key)),
                   is_single ? "" : " and stays hidden, as in 4D");
}

static void warn_of_triggers(struct structure *structure, const struct element *table)
{
    const struct element *extra = xml_child(table, "table_extra");
    struct buf events = buf_make(structure->builder.task);
    for (const char **pair = extra ? extra->attributes : NULL; pair && *pair; pair += 2)
        if (bytes_starts(bytes_of(*pair), BYTES("trigger_")) && xml_flag(extra, *pair))
            buf_printf(&events, "%s%s", events.len ? ", " : "", *pair + strlen("trigger_"));
    if (events.len)
        structure_warn(structure, table, NO_BYTES, "its trigger (%.*s) does not come along",
                       SHOW(buf_bytes(&events)));
}

static void map_table(struct structure *structure, struct mapped_table *table, bool *taken)
{
    struct bytes name = name_of(table->source);
    if (bytes_is(name, DELETED_RECORDS))
        return; /* a model that tracks changes has its own */
    const char *objection =
        xml_flag(xml_child(table->source, "table_extra"), "trashed") ? "it is in 4D's trash"
        : bytes_starts(name, BYTES("__")) ? "names that start with __ are the protocol's"
        : table->field_count > MAX_ATTRIBUTE_NUMBER / 2 ? "it has too many fields"
                                                        : NULL;
    if (objection)
        structure_warn(structure, table->source, NO_BYTES, "left out, since %s", objection);
    if (objection || !(table->builder = builder_add_class(&structure->builder, name)))
        return;
    if (!bytes_is(name, table->builder->name))
        structure_warn(structure, table->source, NO_BYTES,
                       "named \"%s\", since its name is taken or not valid", table->builder->name);
    keep_id(&table->builder->members, "tableNumber", table->source, taken, MOST_TABLES);
    map_fields(structure, table);
    map_key(structure, table);
    warn_of_triggers(structure, table->source);
}

static bool list_tables(struct task *task, struct structure *structure)
{
    size_t count = xml_count(structure->base, "table");
    if (count > MOST_TABLES)
        return fail(task, ERR_BAD_INPUT, "A structure may have at most %d tables", MOST_TABLES);
    if (!(structure->tables = NEW_ARRAY(task, struct mapped_table, count)))
        return false;
    EACH_ELEMENT (source, structure->base, "table") {
        struct mapped_table *table = &structure->tables[structure->table_count++];
        *table = (struct mapped_table){.source = source, .indexes = buf_make(task)};
        if (!(table->fields = NEW_ARRAY(task, struct mapped_field, xml_count(source, "field"))))
            return false;
        EACH_ELEMENT (field, source, "field")
            table->fields[table->field_count++] = (struct mapped_field){
                .source = field, .table = table, .unique = xml_flag(field, "unique")};
    }
    return true;
}

struct model *structure_parse(struct task *task, struct bytes text, struct buf *warnings)
{
    struct structure structure = {
        .base = xml_parse(task, text), .builder = builder_make(task), .warnings = warnings};
    if (structure.base && strcmp(structure.base->name, "base") != 0)
        task_report(task, ERR_BAD_INPUT, "A 4D structure starts with <base>, not <%s>",
                    structure.base->name);
    bool *taken = NEW_ARRAY(task, bool, MOST_TABLES + 1);
    if (task_failed(task) || !list_tables(task, &structure))
        return NULL;

    note_single_indexes(&structure);
    for (size_t i = 0; i < structure.table_count; i++)
        map_table(&structure, &structure.tables[i], taken);
    EACH_ELEMENT (relation, structure.base, "relation")
        structure_map_relation(&structure, relation);
    EACH_ELEMENT (index, structure.base, "index")
        structure_map_index(&structure, index);
    for (struct mapped_table *table = structure.tables;
         table < structure.tables + structure.table_count; table++)
        if (table->builder && table->indexes.len)
            buf_printf(&table->builder->members, ",\"indexes\":[%.*s]", (int)table->indexes.len,
                       table->indexes.ptr);
    return builder_finish(&structure.builder, warnings);
}
