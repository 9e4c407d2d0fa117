/* Runs the getter of a computed attribute on one row, and holds its result to the declared type. */
#include <sodium.h>

#include "core/value/fragment.h"
#include "core/value/picture.h"
#include "store/datastore/frame.h"
#include "store/datastore/internal.h"

enum { GETTER_COST = 1024 }; /* for task_may_spend */

static bool take_related(struct task *task, const struct attribute *relation,
                         const struct datum *result, struct rowlist *related)
{
    if (relation->kind == ATTRIBUTE_TO_MANY && datum_is_selection_of(result, relation->target)) {
        struct datastore *datastore = result->selection->datastore;
        struct task *before = frames_use_task(datastore, task);
        const struct selection *clean = selection_clean(result->selection);
        frames_use_task(datastore, before);
        return clean && members_slice(clean, 0, SIZE_MAX, related);
    }
    if (relation->kind != ATTRIBUTE_TO_ONE || result->kind != DATUM_ENTITY ||
        result->entity->dataclass != relation->target)
        return fail(task, ERR_BAD_VALUE, "%s is no %s", datum_kind_name(result),
                    relation->computed->type.text);
    struct entity *entity = result->entity;
    if (entity->row.stamp &&
        view_shows(&entity->datastore->transaction->view, relation->target, entity->row.id))
        *related = (struct rowlist){.ids = &entity->row.id, .count = 1};
    return !task_failed(task);
}

/* Equal contents get equal ids, which serve as ETags. */
static bool take_content(struct task *task, struct bytes content, struct computed_value *value)
{
    struct media media = {.size = content.len};
    crypto_generichash(media.id.bytes, sizeof media.id, (const void *)content.ptr, content.len,
                       NULL, 0);
    value->content = content;
    return picture_type(task, content, NO_BYTES, &media.type) &&
           media_to_fragment(task, &media, &value->fragment);
}

static bool take_value(struct task *task, const struct attribute *attribute,
                       const struct datum *result, struct computed_value *value)
{
    if (datum_is_null(result))
        return true;
    if (attribute_is_relation(attribute))
        return take_related(task, attribute, result, &value->related);
    if (type_is_media(attribute->type) && result->json.type == JSON_STRING)
        return take_content(task, result->json.text, value);
    if (!datum_is_plain(result) || type_is_media(attribute->type))
        return fail(task, ERR_BAD_VALUE, "it is no %s", attribute->computed->type.text);
    /* An empty table of Lua's passes for either. */
    if (attribute->computed->type.form == DECLARED_ARRAY && result->json.type == JSON_OBJECT &&
        !result->json.count) {
        value->fragment = BYTES("[]");
        return true;
    }
    return fragment_from_json(task, attribute->type, &result->json, &value->fragment);
}

bool getter_run(void *context, struct task *task, const struct attribute *attribute,
                const struct row *row, struct computed_value *value)
{
    struct datastore *datastore = context;
    struct entity entity;
    entity_init(&entity, datastore, task, attribute->owner);
    entity.row = *row;
    entity.is_copy = true;
    struct invocation invocation = {
        .routine = &attribute->computed->get,
        .kind = FRAME_COMPUTES,
        .arguments = &(struct datum){.kind = DATUM_ENTITY, .entity = &entity},
        .task = task,
        .takes_bytes = !attribute_is_relation(attribute) && type_is_media(attribute->type)};
    *value = (struct computed_value){0};
    return task_may_spend(task, GETTER_COST) && frame_run(datastore, &invocation) &&
           (take_value(task, attribute, &invocation.result, value) ||
            frame_blame(datastore, invocation.routine, "the getter's result"));
}
