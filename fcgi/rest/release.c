/* $method=release and $entityset/$release: ending entity sets before their time. */
#include "fcgi/rest/handlers.h"
#include "store/datastore/sets.h"

static bool check_set(struct request *request)
{
    return selection_of_set(request->datastore, request->dataclass, request->url.set_id) != NULL;
}

bool handle_release(struct request *request)
{
    struct json id = json_string(request->url.set_id);
    return request_run_read(request, check_set) &&
           datastore_release_sets(request->datastore, &id) && request_ok(request);
}

static bool is_list_of_strings(const struct json *list)
{
    if (!json_is(list, JSON_ARRAY))
        return false;
    JSON_EACH (item, list)
        if (item->type != JSON_STRING)
            return false;
    return true;
}

static bool check_nothing(struct request *request)
{
    (void)request;
    return true;
}

bool handle_release_many(struct request *request)
{
    /* A dataclass in the path must be readable, but does not narrow the list. */
    if (request->url.target == TARGET_SET && !request_run_read(request, check_nothing))
        return false;
    if (!is_list_of_strings(request->body))
        return fail(request->task, ERR_BAD_INPUT, "The body must be an array of sets' ids");
    return datastore_release_sets(request->datastore, request->body->first) && request_ok(request);
}
