#include "store/datastore/function.h"

#include "core/value/fragment.h"
#include "store/datastore/assign.h"
#include "store/datastore/frame.h"
#include "store/datastore/internal.h"
#include "store/datastore/sets.h"

/* Unlike in a save, where a foreign key may point at nothing: a promoted function could follow it
 * to an entity that is hidden from the actor. */
static bool check_related_exist(const struct entity *entity)
{
    struct view *view = &entity->datastore->transaction->view;
    EACH_ATTRIBUTE (relation, entity->dataclass) {
        if (relation->kind != ATTRIBUTE_TO_ONE || !entity->draft ||
            !draft_changes(entity->draft, relation->foreign_key))
            continue;
        struct bytes key = *draft_value(entity->draft, relation->foreign_key);
        if (key.len && !view_key(view, entity->task, relation->target, key))
            return fragment_text(entity->task, key, &key) &&
                   fail_no_entity(entity->task, relation->target, key);
    }
    return true;
}

/* Under other privileges its hidden members would be no holes, so they must go. */
static const struct selection *without_hidden(const struct selection *selection)
{
    bool has_filter =
        selection && view_filtered(&selection->datastore->transaction->view, selection->dataclass);
    return has_filter ? selection_clean(selection) : selection;
}

/* The function may be promoted, and save what the actor could not. */
static bool check_may_update(const struct entity *entity)
{
    EACH_ATTRIBUTE (attribute, entity->dataclass)
        if (attribute->kind == ATTRIBUTE_STORAGE && entity->draft &&
            draft_changes(entity->draft, attribute))
            return entity_is_new(entity) ||
                   datastore_require(entity->datastore, ACTION_UPDATE, entity->dataclass);
    return true;
}

static bool resolve_entity(struct datastore *datastore, const struct json *object,
                           struct datum *datum)
{
    struct task *task = datastore->task;
    const struct json *name = json_member(object, "__DATACLASS"),
                      *key = json_member(object, "__KEY");
    if (!json_is(name, JSON_STRING))
        return fail(task, ERR_BAD_INPUT, "An entity among the arguments needs its \"__DATACLASS\"");
    const struct dataclass *dataclass = datastore_dataclass(datastore, name->text);
    struct entity *entity = dataclass ? NEW(task, struct entity) : NULL;
    *datum = (struct datum){.kind = DATUM_ENTITY, .entity = entity};
    return entity &&
           (key && key->type != JSON_NULL ? entity_get(datastore, task, dataclass, key, entity)
                                          : entity_new(datastore, task, dataclass, entity)) &&
           entity_expect_stamp(entity, json_member(object, "__STAMP")) &&
           entity_assign(entity, object) && check_may_update(entity) && check_related_exist(entity);
}

/* The set's whole link is taken too. */
static bool resolve_selection(struct datastore *datastore, const struct json *object,
                              struct datum *datum)
{
    const struct json *given = json_member(object, "__DATASET");
    if (!json_is(given, JSON_STRING))
        return fail(datastore->task, ERR_BAD_INPUT,
                    "A selection among the arguments needs its set's id in \"__DATASET\"");
    struct bytes id = NO_BYTES;
    for (struct bytes rest = given->text; rest.ptr;)
        id = bytes_cut(&rest, '/');
    *datum = (struct datum){.kind = DATUM_SELECTION,
                            .selection = without_hidden(selection_of_set(datastore, NULL, id))};
    return datum->selection != NULL;
}

static bool resolve(void *context, const struct json *object, struct datum *datum)
{
    struct datastore *datastore = context;
    if (json_is_true(json_member(object, "__ENTITY")))
        return task_in_time(datastore->task) && resolve_entity(datastore, object, datum);
    return !json_is_true(json_member(object, "__ENTITIES")) ||
           (task_in_time(datastore->task) && resolve_selection(datastore, object, datum));
}

static bool check_exposed(struct datastore *datastore, const struct call *call,
                          const struct dataclass *dataclass)
{
    return dataclass->exposed ||
           fail_mistake(
               datastore, &call->function->run,
               "%s is not exposed, so a client can be given only the values of its entities",
               dataclass->name);
}

static bool screen_entity(struct datastore *datastore, struct datum *datum)
{
    struct entity *entity = datum->entity;
    if (!entity->is_copy && !entity_as_shown(datastore->task, entity, entity))
        return false;
    bool is_own = entity_is_new(entity) || entity->was_saved;
    if (!(is_own && access_allows(datastore->actor->access, ACTION_CREATE, entity->dataclass)) &&
        !datastore_require(datastore, ACTION_READ, entity->dataclass))
        return false;
    bool has_gone = !entity_is_new(entity) && !entity->row.stamp;
    if (has_gone || (!is_own && !view_shows(&datastore->transaction->view, entity->dataclass,
                                            entity->row.id))) {
        datum->kind = DATUM_JSON;
        datum->json.text = BYTES("null");
    }
    return !task_failed(datastore->task);
}

static bool screen_selection(struct datastore *datastore, struct datum *datum)
{
    return datastore_require(datastore, ACTION_READ, datum->selection->dataclass) &&
           (datum->selection = without_hidden(datum->selection));
}

static bool screen(struct datastore *datastore, const struct call *call, struct datum *datum)
{
    if (datum->kind == DATUM_ENTITY)
        return check_exposed(datastore, call, datum->entity->dataclass) &&
               screen_entity(datastore, datum);
    if (datum->kind == DATUM_SELECTION)
        return check_exposed(datastore, call, datum->selection->dataclass) &&
               screen_selection(datastore, datum);
    if (datum->kind == DATUM_MESSAGE && datum != &call->result)
        return fail_mistake(datastore, &call->function->run,
                            "a message can only be the whole result");
    if (datum->kind == DATUM_BRANCH)
        DATUM_EACH (item, datum)
            if (!screen(datastore, call, item))
                return false;
    return true;
}

bool function_call(struct datastore *datastore, struct call *call)
{
    struct task *task = datastore->task;
    struct datum arguments = datum_branch(JSON_ARRAY);
    if (!access_require_function(task, datastore->actor->access, call->function) ||
        (call->arguments && !datum_resolve(task, call->arguments, resolve, datastore, &arguments)))
        return false;

    struct datum self = call->entity ? (struct datum){.kind = DATUM_ENTITY, .entity = call->entity}
                                     : (struct datum){.kind = DATUM_SELECTION,
                                                      .selection = without_hidden(call->selection)};
    self.json.next = arguments.json.first;
    struct invocation invocation = {
        .routine = &call->function->run,
        .function = call->function,
        .arguments = call->entity || call->selection ? &self : (struct datum *)arguments.json.first,
        .task = task};
    if (!frame_run(datastore, &invocation))
        return false;
    call->result = invocation.result;
    return screen(datastore, call, &call->result);
}
