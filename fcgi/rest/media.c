#include "fcgi/rest/media.h"

#include "store/sets/upload.h"

bool media_assign(struct request *request, struct task *task, struct draft *draft,
                  const struct attribute *attribute, const struct json *input)
{
    if (json_member(input, "__deferred"))
        return true;
    if (json_is(input, JSON_NULL))
        return draft_set(task, draft, attribute, input);

    bool is_picture = attribute->type == TYPE_IMAGE;
    const struct json *given = json_member(input, "ID");
    if (!json_is(given, JSON_STRING))
        return fail(task, ERR_BAD_VALUE, "\"%s\" takes null, or {\"ID\":...} as $upload answers it",
                    attribute->name);

    struct txn *sets = request_sets(request);
    struct uuid id;
    struct media media;
    struct bytes owner;
    if (!sets || !uuid_parse(given->text, &id) || !upload_get(sets, &id, &media, &owner) ||
        !caller_may_use(&request->caller, owner))
        return !task_failed(task) &&
               fail(task, is_picture ? ERR_NO_PICTURE : ERR_NO_BLOB,
                    "The upload \"%.*s\" for \"%s\" cannot be found; it may have expired",
                    SHOW(given->text), attribute->name);
    if (is_picture && media.type.len == 0)
        return fail(task, ERR_PICTURE_TYPE, "The upload for \"%s\" is no picture of a known kind",
                    attribute->name);
    return media_to_fragment(task, &media, draft_value(draft, attribute));
}

bool media_store(struct request *request, struct task *task, const struct draft *draft)
{
    EACH_ATTRIBUTE (attribute, draft->dataclass) {
        struct media media;
        if (attribute->kind != ATTRIBUTE_STORAGE || !type_is_media(attribute->type) ||
            !draft_changes(draft, attribute) ||
            !media_from_fragment(*draft_value(draft, attribute), &media))
            continue;
        struct txn *sets = request_sets(request);
        if (!sets || !upload_copy(sets, &media, request->data, attribute, draft->row))
            return false;
    }
    return !task_failed(task);
}
