#include "store/datastore/datastore.h"

#include "store/datastore/internal.h"

struct datastore datastore_open(struct actor *actor)
{
    return (struct datastore){.actor = actor,
                              .task = actor->task,
                              .new_sets = buf_make(actor->task),
                              .used_sets = buf_make(actor->task),
                              .hashings = buf_make(actor->task),
                              .log.lines = buf_make(actor->task)};
}

bool datastore_is_writing(const struct datastore *datastore)
{
    return datastore->transaction->writes;
}

void datastore_cancel(struct datastore *datastore)
{
    datastore->transaction->is_cancelled = true;
}

void datastore_cancel_session(struct datastore *datastore)
{
    datastore->transaction->forgets_session = true;
}

const struct dataclass *datastore_dataclass(struct datastore *datastore, struct bytes name)
{
    const struct dataclass *dataclass = model_dataclass(datastore->model, name);
    if (dataclass && (dataclass->exposed || datastore->frame))
        return dataclass;
    task_report(datastore->task, ERR_NO_DATACLASS, "The \"%.*s\" dataclass cannot be found",
                SHOW(name));
    return NULL;
}

const struct field *datastore_field(struct datastore *datastore, const struct dataclass *dataclass,
                                    struct bytes name)
{
    struct field *field = NEW(datastore->task, struct field);
    if (field && datastore_require(datastore, ACTION_READ, dataclass))
        field->attribute =
            scope_attribute(datastore->task, datastore_scope(datastore, dataclass), name);
    return field && field->attribute ? field : NULL;
}

const struct projection *datastore_projection(struct datastore *datastore,
                                              const struct dataclass *dataclass, struct bytes list,
                                              struct bytes expand)
{
    struct projection *projection =
        projection_parse(datastore->task, datastore_scope(datastore, dataclass), list, expand);
    /* Even of the actor's own new entity, an alias would show what is stored elsewhere. */
    if (projection && !access_allows(datastore->actor->access, ACTION_READ, dataclass))
        projection->count = 0;
    return projection;
}
