#include "store/datastore/upload.h"

#include "store/datastore/internal.h"
#include "store/sets/upload.h"

static bool check_may_upload(struct datastore *datastore, void *context)
{
    (void)context;
    return access_allows_uploads(datastore->actor->access, datastore->model) ||
           fail(datastore->task, ERR_MAY_NOT_UPDATE,
                "No permission to upload: it takes the permission to create or update");
}

bool datastore_upload(struct datastore *datastore, const struct upload_source *source,
                      struct uuid *id)
{
    struct new_upload upload = {.store = datastore->actor->database->store,
                                .owner = datastore->actor->owner,
                                .timeout = limit_timeout(datastore->task->limits, source->timeout),
                                .declared_type = source->declared_type,
                                .must_be_picture = source->must_be_picture,
                                .batch = buf_make(datastore->task)};
    bool is_whole = datastore_read(datastore, READ_ENTITIES, check_may_upload, NULL) &&
                    source->read(source->context, upload_take, &upload) && upload_finish(&upload);
    *id = datastore->last_upload = upload.media.id;
    if (!is_whole && upload.media.size)
        datastore_discard_upload(datastore);
    return is_whole;
}

void datastore_discard_upload(struct datastore *datastore)
{
    upload_discard(datastore->actor->database->store, datastore->task->limits,
                   datastore->last_upload);
}

bool upload_assign(struct datastore *datastore, struct task *task, struct draft *draft,
                   const struct attribute *attribute, const struct json *input)
{
    bool is_picture = attribute->type == TYPE_IMAGE;
    const struct json *given = json_member(input, "ID");
    if (!json_is(given, JSON_STRING))
        return fail(task, ERR_BAD_VALUE, "\"%s\" takes null, or {\"ID\":...} as $upload answers it",
                    attribute->name);

    struct txn *sets = transaction_sets(datastore->transaction);
    struct uuid id;
    struct media media;
    struct bytes owner;
    if (!sets || !uuid_parse(given->text, &id) || !upload_get(sets, &id, &media, &owner) ||
        !actor_may_use(datastore->actor, owner))
        return !task_failed(task) &&
               fail(task, is_picture ? ERR_NO_PICTURE : ERR_NO_BLOB,
                    "The upload \"%.*s\" for \"%s\" cannot be found; it may have expired",
                    SHOW(given->text), attribute->name);
    if (is_picture && media.type.len == 0)
        return fail(task, ERR_PICTURE_TYPE, "The upload for \"%s\" is no picture of a known kind",
                    attribute->name);
    return media_to_fragment(task, &media, draft_value(draft, attribute));
}

bool upload_copy_assigned(struct datastore *datastore, const struct draft *draft)
{
    struct transaction *transaction = datastore->transaction;
    EACH_ATTRIBUTE (attribute, draft->dataclass) {
        struct media media;
        if (attribute->kind != ATTRIBUTE_STORAGE || !type_is_media(attribute->type) ||
            !draft_changes(draft, attribute) ||
            !media_from_fragment(*draft_value(draft, attribute), &media))
            continue;
        struct txn *sets = transaction_sets(transaction);
        if (!sets || !upload_copy(sets, &media, transaction->view.txn, attribute, draft->row))
            return false;
    }
    return !task_failed(datastore->task);
}
