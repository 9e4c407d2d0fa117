#include "store/script/plain.h"

#include "core/value/date.h"
#include "core/value/encode.h"
#include "store/datastore/page.h"

static bool add_members(const struct selection *selection, const struct projection *projection,
                        struct datum *plain);

static bool is_left_out(const struct attribute *attribute)
{
    return attribute->kind == ATTRIBUTE_TO_MANY ||
           (attribute->kind != ATTRIBUTE_TO_ONE && type_is_media(attribute->type));
}

static struct datum of_fragment(enum type type, struct bytes fragment)
{
    return (struct datum){.kind = DATUM_FRAGMENT, .type = type, .json.text = fragment};
}

static bool add_fields(const struct entity *entity, const struct projection *projection,
                       struct datum *plain);

static struct datum of_to_one(const struct entity *entity, const struct field *field)
{
    struct datum plain = datum_branch(JSON_OBJECT);
    struct entity related;
    if (!entity_related(entity, field, &related))
        return datum_null();
    if (field->inner)
        add_fields(&related, field->inner, &plain);
    else
        datum_add(entity->task, &plain, BYTES(KEY_NAME),
                  of_fragment(related.dataclass->key->type, entity_key(&related)));
    return plain;
}

static bool add_fields(const struct entity *entity, const struct projection *projection,
                       struct datum *plain)
{
    *plain = datum_branch(JSON_OBJECT);
    EACH_FIELD (field, projection) {
        const struct attribute *attribute = field->attribute;
        struct datum value;
        if (attribute->kind == ATTRIBUTE_TO_ONE)
            value = of_to_one(entity, field);
        else if (field->inner)
            add_members(selection_of_related(entity->task, entity, field), field->inner, &value);
        else if (!is_left_out(attribute))
            value = of_fragment(attribute->type, entity_value(entity, field));
        else
            continue;
        if (task_failed(entity->task) ||
            !datum_add(entity->task, plain, bytes_of(attribute->name), value))
            return false;
    }
    return true;
}

static bool add_members(const struct selection *selection, const struct projection *projection,
                        struct datum *plain)
{
    struct page page;
    struct entity entity;
    struct datum item;
    *plain = datum_branch(JSON_ARRAY);
    if (!selection_page(selection, 0, SIZE_MAX, &page))
        return false;
    struct task *task = selection->datastore->task;
    for (enum member member; (member = page_next(&page, task, &entity)) != MEMBER_END;)
        if (member == MEMBER_ENTITY && add_fields(&entity, projection, &item))
            datum_add(task, plain, NO_BYTES, item);
    return !task_failed(task);
}

/* What was asked for by name must not be left out without a word. */
static bool check_named(struct task *task, const struct projection *projection)
{
    EACH_FIELD (field, projection) {
        const struct attribute *attribute = field->attribute;
        if (field->inner ? !check_named(task, field->inner) : is_left_out(attribute))
            return !task_failed(task) &&
                   fail(task, ERR_BAD_VALUE, "%s.%s has no plain value; %s", attribute->owner->name,
                        attribute->name,
                        attribute->kind == ATTRIBUTE_TO_MANY ? "name its attributes too"
                                                             : "read it by itself");
    }
    return true;
}

/* Code may read the attributes of an entity that it holds, as it may one by one. */
static const struct projection *read_list(struct datastore *datastore,
                                          const struct dataclass *dataclass, struct bytes list)
{
    const struct projection *projection =
        projection_parse(datastore->task, datastore_scope(datastore, dataclass), list, NO_BYTES);
    bool names_each = bytes_trim(list).len && !bytes_has(list, '*');
    return projection && (!names_each || check_named(datastore->task, projection)) ? projection
                                                                                   : NULL;
}

bool plain_entity(const struct entity *entity, struct bytes list, struct datum *plain)
{
    const struct projection *projection = read_list(entity->datastore, entity->dataclass, list);
    return projection && add_fields(entity, projection, plain);
}

bool plain_selection(const struct selection *selection, struct bytes list, struct datum *plain)
{
    const struct projection *projection =
        read_list(selection->datastore, selection->dataclass, list);
    return projection &&
           datastore_require(selection->datastore, ACTION_READ, selection->dataclass) &&
           add_members(selection, projection, plain);
}

static bool write_other(void *context, struct buf *out, const struct datum *datum)
{
    (void)context;
    struct bytes fragment = datum->json.text;
    struct datum plain;
    if (datum->kind == DATUM_ENTITY)
        return plain_entity(datum->entity, NO_BYTES, &plain) && plain_encode(out, &plain);
    if (datum->kind == DATUM_SELECTION)
        return plain_selection(datum->selection, NO_BYTES, &plain) && plain_encode(out, &plain);
    if (datum->kind == DATUM_MESSAGE)
        return fail(out->task, ERR_BAD_VALUE, "A message has no form as JSON");
    if (datum->type == TYPE_DATE && fragment.len > 2)
        encode_string(out, date_unmarked(bytes_slice(fragment, 1, fragment.len - 1)));
    else
        buf_put(out, fragment.len ? fragment : BYTES("null"));
    return !out->failed;
}

bool plain_encode(struct buf *out, const struct datum *datum)
{
    return datum_encode(out, datum, write_other, NULL);
}
