#include "fcgi/rest/routes.h"

#include "fcgi/openapi/openapi.h"
#include "fcgi/rest/call.h"
#include "fcgi/rest/handlers.h"

enum {
    SYSTEM = 1 << TARGET_SYSTEM,
    DATACLASS = 1 << TARGET_DATACLASS,
    ENTITY = 1 << TARGET_ENTITY,
    SET = 1 << TARGET_SET,

    GET = VERB_GET,
    POST = VERB_POST,
    PUT = VERB_PUT,
    DELETE = VERB_DELETE,

    LOGIN = ROUTE_PUBLIC | ROUTE_ANONYMOUS,
    CALL = ROUTE_CALLS | ROUTE_OWN_CHECKS,
    SAVE = ROUTE_WRITES | ROUTE_CHANGES | ROUTE_JSON_BODY | ROUTE_OWN_CHECKS,
};

static bool names_lock(const struct request *request)
{
    return request_has(request, OPTION_LOCK) && !request_has(request, OPTION_METHOD);
}

/* Without $method, a POST to Dataclass/name is an upload or a function call, and never a save. */
static bool posts_to_name(const struct request *request)
{
    return request->url.rest.len && !request_has(request, OPTION_METHOD);
}

static bool posts_to_data(const struct request *request)
{
    return !posts_to_name(request);
}

static bool names_release(const struct request *request)
{
    return bytes_is_nocase(request->url.set_id, "$release");
}

static bool names_function(const struct request *request)
{
    struct bytes method = request_option(request, OPTION_METHOD);
    if (!request->code || (method.ptr && !bytes_is_nocase(method, "entityset") &&
                           !bytes_is_nocase(method, "subentityset")))
        return false;
    return (request->url.target != TARGET_SYSTEM && request_has(request, OPTION_FUNCTION)) ||
           call_named(request) != NULL;
}

static bool names_own_authentify(const struct request *request)
{
    return names_function(request) && call_named(request) == code_authentify(request->code);
}

static bool handle_openapi(struct request *request)
{
    return openapi_write(request->out, request->datastore, route_table);
}

/* clang-format off */
const struct route route_table[] = {
    {.name = "own-authentify", .targets = SYSTEM, .path = "$catalog/authentify", .verbs = GET | POST,
     .applies = names_own_authentify, .flags = CALL | LOGIN | ROUTE_CHANGES,
     .handle = handle_own_authentify, .summary = "Log in by the application's own function"},
    {.name = "function", .targets = DATACLASS | ENTITY | SET, .verbs = POST,
     .applies = names_function, .flags = CALL | ROUTE_CHANGES | ROUTE_JSON_BODY,
     .handle = handle_call, .summary = "Call a function of a dataclass, a selection or an entity"},
    {.name = "function-get", .targets = DATACLASS | ENTITY | SET, .verbs = GET,
     .applies = names_function, .flags = CALL, .handle = handle_call,
     .summary = "Call such a function, if it has onHTTPGet"},
    {.name = "datastore-function", .targets = SYSTEM, .path = "$catalog/*", .verbs = POST,
     .applies = names_function, .flags = CALL | ROUTE_CHANGES | ROUTE_JSON_BODY,
     .handle = handle_call, .summary = "Call a function of the datastore"},
    {.name = "datastore-function-get", .targets = SYSTEM, .path = "$catalog/*", .verbs = GET,
     .applies = names_function, .flags = CALL, .handle = handle_call,
     .summary = "Call such a function, if it has onHTTPGet"},
    {.name = "singleton-function", .targets = SYSTEM, .path = "$singleton/*", .verbs = POST,
     .applies = names_function, .flags = CALL | ROUTE_CHANGES | ROUTE_JSON_BODY,
     .handle = handle_call, .summary = "Call a function of a singleton"},
    {.name = "singleton-function-get", .targets = SYSTEM, .path = "$singleton/*", .verbs = GET,
     .applies = names_function, .flags = CALL, .handle = handle_call,
     .summary = "Call such a function, if it has onHTTPGet"},

    {.name = "lock", .targets = ENTITY, .verbs = GET | POST, .applies = names_lock,
     .flags = ROUTE_CHANGES, .action = ACTION_UPDATE, .handle = handle_lock,
     .summary = "Lock or unlock an entity"},
    {.name = "release-of-dataclass", .targets = SET, .verbs = POST, .applies = names_release,
     .flags = ROUTE_CHANGES | ROUTE_JSON_BODY, .action = ACTION_READ, .handle = handle_release_many,
     .summary = "Release entity sets"},
    {.name = "selection", .targets = DATACLASS | SET, .verbs = GET, .method = "",
     .flags = ROUTE_READS, .action = ACTION_READ, .handle = handle_selection,
     .summary = "Read a page of entities"},
    {.name = "entity", .targets = ENTITY, .verbs = GET, .method = "", .flags = ROUTE_READS,
     .action = ACTION_READ, .handle = handle_entity,
     .summary = "Read an entity, or the bytes of its picture or BLOB"},
    {.name = "entityset", .targets = DATACLASS | SET, .verbs = GET | POST, .method = "entityset",
     .flags = ROUTE_READS, .action = ACTION_READ, .handle = handle_selection,
     .summary = "Store a selection as an entity set"},
    {.name = "entity-as-set", .targets = ENTITY, .verbs = GET | POST, .method = "entityset",
     .flags = ROUTE_READS, .action = ACTION_READ, .handle = handle_entity,
     .summary = "Read an entity; nothing is stored"},
    {.name = "subentityset", .targets = DATACLASS | ENTITY, .verbs = GET | POST,
     .method = "subentityset", .flags = ROUTE_READS, .action = ACTION_READ,
     .handle = handle_related_set, .summary = "Store an entity's related entities as a set"},
    {.name = "set-page", .targets = SET, .verbs = GET | POST, .method = "subentityset",
     .flags = ROUTE_READS, .action = ACTION_READ, .handle = handle_selection,
     .summary = "Read a page of a set"},
    {.name = "release", .targets = SET, .verbs = GET | POST, .method = "release",
     .flags = ROUTE_CHANGES, .action = ACTION_READ, .handle = handle_release,
     .summary = "Release an entity set"},
    {.name = "direct-upload", .targets = ENTITY, .verbs = POST | PUT, .method = "update",
     .applies = posts_to_name, .flags = ROUTE_CHANGES, .action = ACTION_UPDATE,
     .handle = handle_direct_upload, .summary = "Store a picture or BLOB in an entity"},
    {.name = "update", .targets = DATACLASS | ENTITY, .verbs = POST | PUT, .method = "update",
     .applies = posts_to_data, .flags = SAVE, .action = ACTION_UPDATE, .handle = handle_update,
     .summary = "Create or update entities"},
    {.name = "validate", .targets = DATACLASS | ENTITY, .verbs = POST | PUT, .method = "validate",
     .flags = SAVE, .action = ACTION_UPDATE, .handle = handle_validate,
     .summary = "Check entities without saving them"},
    {.name = "delete", .targets = DATACLASS | ENTITY | SET, .verbs = POST | PUT | DELETE,
     .method = "delete", .flags = ROUTE_WRITES | ROUTE_CHANGES | ROUTE_JSON_BODY,
     .action = ACTION_DROP, .handle = handle_delete, .summary = "Delete entities"},

    {.name = "release-many", .targets = SYSTEM, .path = "$entityset/$release", .verbs = POST,
     .flags = ROUTE_CHANGES | ROUTE_JSON_BODY, .handle = handle_release_many,
     .summary = "Release entity sets"},
    {.name = "upload", .targets = SYSTEM, .path = "$upload", .verbs = POST | PUT,
     .flags = ROUTE_CHANGES, .handle = handle_upload,
     .summary = "Upload a picture or BLOB, for a save to assign"},
    {.name = "authentify", .targets = SYSTEM, .path = "$catalog/authentify", .verbs = POST,
     .flags = LOGIN | ROUTE_CHANGES, .handle = handle_authentify, .summary = "Log in"},
    {.name = "catalog", .targets = SYSTEM, .path = "$catalog", .verbs = GET,
     .flags = ROUTE_READS | ROUTE_PUBLIC, .handle = handle_catalog,
     .summary = "List the dataclasses"},
    {.name = "catalog-details", .targets = SYSTEM, .path = "$catalog/*", .verbs = GET,
     .flags = ROUTE_READS | ROUTE_PUBLIC, .handle = handle_catalog_details,
     .summary = "Describe the named dataclasses, or $all"},
    {.name = "login", .targets = SYSTEM, .path = "$directory/login", .verbs = GET | POST,
     .flags = LOGIN | ROUTE_CHANGES, .handle = handle_login, .summary = "Log in"},
    {.name = "logout", .targets = SYSTEM, .path = "$directory/logout", .verbs = GET | POST,
     .flags = ROUTE_PUBLIC | ROUTE_CHANGES, .handle = handle_logout, .summary = "Log out"},
    {.name = "current-user", .targets = SYSTEM, .path = "$directory/currentUser",
     .verbs = GET | POST, .flags = ROUTE_PUBLIC, .handle = handle_current_user,
     .summary = "Name the user"},
    {.name = "belongs-to", .targets = SYSTEM, .path = "$directory/currentUserBelongsTo",
     .verbs = POST, .flags = ROUTE_PUBLIC, .handle = handle_belongs_to,
     .summary = "Tell whether the user has a role or privilege"},
    {.name = "changes", .targets = SYSTEM, .path = "$changes", .verbs = GET, .flags = ROUTE_READS,
     .handle = handle_changes, .summary = "Read the changes since a cursor, or wait for some"},
    {.name = "info", .targets = SYSTEM, .path = "$info", .verbs = GET | POST, .flags = ROUTE_READS,
     .handle = handle_info, .summary = "List the caller's entity sets, logins and privileges"},
    {.name = "health", .targets = SYSTEM, .path = "$health", .verbs = GET,
     .flags = ROUTE_READS | LOGIN | ROUTE_LOCAL, .handle = handle_health,
     .summary = "Check that the database can be read"},
    {.name = "ready", .targets = SYSTEM, .path = "$ready", .verbs = GET,
     .flags = ROUTE_READS | LOGIN, .handle = handle_health,
     .summary = "Check that this host can answer, and is in step with its cluster"},
    {.name = "metrics", .targets = SYSTEM, .path = "$metrics", .verbs = GET,
     .flags = ROUTE_READS | ROUTE_ADMIN | ROUTE_WITHOUT_QUORUM, .handle = handle_metrics,
     .summary = "Counters and gauges in Prometheus' format"},
    {.name = "openapi", .targets = SYSTEM, .path = "$openapi", .verbs = GET, .flags = ROUTE_READS,
     .handle = handle_openapi, .summary = "Describe the API, as far as the caller may use it"},
    {0},
};
/* clang-format on */

static struct bytes method_of(const struct request *request)
{
    if (request_has(request, OPTION_METHOD))
        return request_option(request, OPTION_METHOD);
    return bytes_of(route_implied_method(request->verb));
}

/* Only the data can tell whether Tag(a,b) lists two keys or is one. */
static unsigned possible_targets(const struct url *url)
{
    return 1U << url->target | (url->key_count ? ENTITY : 0);
}

static bool matches_path(const struct route *route, const struct url *url)
{
    if (!(route->targets & possible_targets(url)))
        return false;
    struct bytes rest = bytes_of(route->path);
    return !route->path ||
           (bytes_equal_nocase(bytes_cut(&rest, '/'), url->name) &&
            (bytes_is(rest, "*") ? url->rest.len > 0 : bytes_equal_nocase(rest, url->rest)));
}

enum freshness route_freshness(const struct url *url)
{
    for (const struct route *route = route_table; url->target == TARGET_SYSTEM && route->name;
         route++)
        if ((route->flags & (ROUTE_LOCAL | ROUTE_WITHOUT_QUORUM)) && matches_path(route, url))
            return route->flags & ROUTE_LOCAL ? AS_IT_IS : FRESH_IF_POSSIBLE;
    return FRESH;
}

static bool calls_function(const struct request *request)
{
    const struct url *url = &request->url;
    if (url->target != TARGET_SYSTEM)
        return request->verb == VERB_POST && posts_to_name(request);
    return bytes_is_nocase(url->name, "$singleton") ||
           (request->verb == VERB_POST && bytes_is_nocase(url->name, "$catalog") && url->rest.len);
}

static bool explain_miss(const struct request *request)
{
    struct task *task = request->task;
    const struct url *url = &request->url;
    struct bytes method = method_of(request);
    bool path_known = false, method_known = url->target == TARGET_SYSTEM;
    for (const struct route *route = route_table; route->name; route++) {
        path_known |= matches_path(route, url) && (request->code || !(route->flags & ROUTE_CALLS));
        method_known |= route->method && bytes_is_nocase(method, route->method);
    }

    if ((request_has(request, OPTION_FUNCTION) || calls_function(request)) && !call_named(request))
        return call_fail_unknown(request);
    if (!path_known)
        return fail(task, ERR_NO_ROUTE,
                    "There is nothing at \"/rest/%.*s%s%.*s\"; try /rest/$catalog", SHOW(url->name),
                    url->rest.len ? "/" : "", SHOW(url->rest));
    if (!method_known)
        return fail(task, ERR_UNKNOWN_METHOD, "There is no $method \"%.*s\"", SHOW(method));
    struct bytes verb = exchange_param(request->exchange, "REQUEST_METHOD");
    bool show_method = url->target != TARGET_SYSTEM && method.len;
    return fail(task, ERR_METHOD_NOT_APPLICABLE, "%.*s%s%.*s does not apply to this URL",
                SHOW(verb), show_method ? " with $method=" : "",
                SHOW(show_method ? method : NO_BYTES));
}

static bool suits_request(const struct request *request, const struct route *route)
{
    if (request->is_head && (route->flags & ROUTE_CHANGES))
        return fail(request->task, ERR_METHOD_NOT_APPLICABLE,
                    "HEAD does not apply to this URL, which changes something");
    bool needs_body = (route->flags & ROUTE_JSON_BODY) && route->handle != handle_delete;
    return !request->options_in_body || (!needs_body && request->url.target != TARGET_SYSTEM) ||
           fail(request->task, ERR_METHOD_NOT_APPLICABLE,
                "/$query applies only to reading and deleting entities");
}

const struct route *route_find(const struct request *request)
{
    struct bytes method = method_of(request);
    /* Without a filter, it is more likely an id that got lost than a wish for all entities. */
    if (request->url.lacks_set_id &&
        !(names_function(request) && request_has(request, OPTION_FILTER))) {
        url_fail_no_set_id(request->task);
        return NULL;
    }
    if (request_has(request, OPTION_LOCK) &&
        (!(possible_targets(&request->url) & ENTITY) || !names_lock(request))) {
        task_report(request->task, ERR_METHOD_NOT_APPLICABLE,
                    "$lock applies to one entity, and without $method");
        return NULL;
    }
    for (const struct route *route = route_table; route->name; route++)
        if ((route->verbs & request->verb) && matches_path(route, &request->url) &&
            (!route->method || bytes_is_nocase(method, route->method)) &&
            (!route->applies || route->applies(request)) &&
            (!request_has(request, OPTION_FUNCTION) || (route->flags & ROUTE_CALLS)))
            return suits_request(request, route) ? route : NULL;
    explain_miss(request);
    return NULL;
}
