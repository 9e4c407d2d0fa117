#include "fcgi/rest/sets.h"

#include "fcgi/rest/handlers.h"

bool set_is_usable(const struct request *request, const struct lease *lease)
{
    return request->caller.is_admin || caller_may_use(&request->caller, lease->owner);
}

const struct entity_set *set_find(struct request *request, struct bytes id)
{
    struct uuid parsed;
    struct txn *sets = request_sets(request);
    struct entity_set *set = NEW(request->task, struct entity_set);
    if (!sets || !set || !uuid_parse(id, &parsed) || !entity_set_open(sets, &parsed, set) ||
        !set_is_usable(request, &set->lease))
        return NULL;
    if (lease_needs_renewal(&set->lease))
        BUF_PUSH(&request->renewals, parsed);
    return set;
}

const struct entity_set *set_of_url(struct request *request)
{
    struct bytes id = request->url.set_id;
    const struct entity_set *set = set_find(request, id);
    if (set && set->dataclass_number == request->dataclass->number)
        return set;
    if (set)
        task_report(request->task, ERR_SET_OF_OTHER_DATACLASS,
                    "The \"%.*s\" entity set is not of the \"%s\" dataclass", SHOW(id),
                    request->dataclass->name);
    else if (!task_failed(request->task))
        task_report(request->task, ERR_NO_SET, "The \"%.*s\" entity set cannot be found", SHOW(id));
    return NULL;
}

bool set_store_later(struct request *request, const struct selection *selection,
                     const struct uuid *id, uint32_t timeout)
{
    struct new_set set = {.id = *id, .owner = request->caller.owner, .timeout = timeout};
    if (!request->is_head && selection_to_set(selection, &set))
        BUF_PUSH(&request->new_sets, set);
    return !task_failed(request->task);
}

/* Releases the set of the JSON string `ids`, and those of its siblings. */
static bool release(struct request *request, const struct json *ids)
{
    struct txn *sets = txn_begin_write(request->task, request->service->store->sets);
    for (; sets && ids; ids = ids->next) {
        struct uuid id;
        struct lease lease;
        if (uuid_parse(ids->text, &id) && lease_get(sets, LEASE_SET, &id, &lease) &&
            set_is_usable(request, &lease))
            lease_drop(sets, LEASE_SET, &id);
    }
    return sets && txn_commit(sets) && request_ok(request);
}

static bool check_set(struct request *request)
{
    return set_of_url(request) != NULL;
}

bool handle_release(struct request *request)
{
    struct json id = json_string(request->url.set_id);
    return request_run_read(request, check_set) && release(request, &id);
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
    return is_list_of_strings(request->body)
               ? release(request, request->body->first)
               : fail(request->task, ERR_BAD_INPUT, "The body must be an array of sets' ids");
}
