#include "fcgi/rest/routes.h"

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

/* clang-format off */
const struct route route_table[] = {
    {"lock", ENTITY, NULL, GET | POST, NULL, names_lock, ROUTE_CHANGES, ACTION_UPDATE,
     handle_lock, "Lock or unlock an entity"},
    {"release-of-dataclass", SET, NULL, POST, NULL, names_release, ROUTE_CHANGES | ROUTE_JSON_BODY,
     ACTION_READ, handle_release_many, "Release entity sets"},
    {"selection", DATACLASS | SET, NULL, GET, "", NULL, ROUTE_READS, ACTION_READ,
     handle_selection, "Read a page of entities"},
    {"entity", ENTITY, NULL, GET, "", NULL, ROUTE_READS, ACTION_READ,
     handle_entity, "Read an entity, or the bytes of its picture or BLOB"},
    {"entityset", DATACLASS | SET, NULL, GET | POST, "entityset", NULL, ROUTE_READS, ACTION_READ,
     handle_selection, "Store a selection as an entity set"},
    {"entity-as-set", ENTITY, NULL, GET | POST, "entityset", NULL, ROUTE_READS, ACTION_READ,
     handle_entity, "Read an entity; nothing is stored"},
    {"subentityset", DATACLASS | ENTITY, NULL, GET | POST, "subentityset", NULL, ROUTE_READS,
     ACTION_READ, handle_related_set, "Store an entity's related entities as a set"},
    {"set-page", SET, NULL, GET | POST, "subentityset", NULL, ROUTE_READS, ACTION_READ,
     handle_selection, "Read a page of a set"},
    {"release", SET, NULL, GET | POST, "release", NULL, ROUTE_CHANGES, ACTION_READ,
     handle_release, "Release an entity set"},
    {"direct-upload", ENTITY, NULL, POST | PUT, "update", posts_to_name, ROUTE_CHANGES,
     ACTION_UPDATE, handle_direct_upload, "Store a picture or BLOB in an entity"},
    {"update", DATACLASS | ENTITY, NULL, POST | PUT, "update", posts_to_data, SAVE, ACTION_UPDATE,
     handle_update, "Create or update entities"},
    {"validate", DATACLASS | ENTITY, NULL, POST | PUT, "validate", NULL, SAVE, ACTION_UPDATE,
     handle_validate, "Check entities without saving them"},
    {"delete", DATACLASS | ENTITY | SET, NULL, POST | PUT | DELETE, "delete", NULL,
     ROUTE_WRITES | ROUTE_CHANGES | ROUTE_JSON_BODY, ACTION_DROP,
     handle_delete, "Delete entities"},

    {"release-many", SYSTEM, "$entityset/$release", POST, NULL, NULL,
     ROUTE_CHANGES | ROUTE_JSON_BODY, ACTION_READ, handle_release_many, "Release entity sets"},
    {"upload", SYSTEM, "$upload", POST | PUT, NULL, NULL, ROUTE_CHANGES, ACTION_READ,
     handle_upload, "Upload a picture or BLOB, for a save to assign"},
    {"authentify", SYSTEM, "$catalog/authentify", POST, NULL, NULL, LOGIN | ROUTE_CHANGES,
     ACTION_READ, handle_authentify, "Log in"},
    {"catalog", SYSTEM, "$catalog", GET, NULL, NULL, ROUTE_READS | ROUTE_PUBLIC, ACTION_READ,
     handle_catalog, "List the dataclasses"},
    {"catalog-details", SYSTEM, "$catalog/*", GET, NULL, NULL, ROUTE_READS | ROUTE_PUBLIC,
     ACTION_READ, handle_catalog_details, "Describe the named dataclasses, or $all"},
    {"login", SYSTEM, "$directory/login", GET | POST, NULL, NULL, LOGIN | ROUTE_CHANGES,
     ACTION_READ, handle_login, "Log in"},
    {"logout", SYSTEM, "$directory/logout", GET | POST, NULL, NULL, ROUTE_PUBLIC | ROUTE_CHANGES,
     ACTION_READ, handle_logout, "Log out"},
    {"current-user", SYSTEM, "$directory/currentUser", GET | POST, NULL, NULL, ROUTE_PUBLIC,
     ACTION_READ, handle_current_user, "Name the user"},
    {"belongs-to", SYSTEM, "$directory/currentUserBelongsTo", POST, NULL, NULL, ROUTE_PUBLIC,
     ACTION_READ, handle_belongs_to, "Tell whether the user has a role or privilege"},
    {"info", SYSTEM, "$info", GET | POST, NULL, NULL, ROUTE_READS, ACTION_READ,
     handle_info, "List the caller's entity sets, logins and privileges"},
    {"health", SYSTEM, "$health", GET, NULL, NULL, ROUTE_READS | LOGIN, ACTION_READ,
     handle_health, "Check that the database can be read"},
    {"metrics", SYSTEM, "$metrics", GET, NULL, NULL, ROUTE_READS | ROUTE_ADMIN, ACTION_READ,
     handle_metrics, "Counters and gauges in Prometheus' format"},
    {"openapi", SYSTEM, "$openapi", GET, NULL, NULL, ROUTE_READS, ACTION_READ,
     handle_openapi, "Describe the API, as far as the caller may use it"},
    {0},
};
/* clang-format on */

const char *route_implied_method(enum verb verb)
{
    return verb == VERB_GET ? "" : verb == VERB_DELETE ? "delete" : "update";
}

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
        path_known |= matches_path(route, url);
        method_known |= route->method && bytes_is_nocase(method, route->method);
    }

    if (request_has(request, OPTION_FUNCTION) || calls_function(request))
        return fail(task, ERR_NO_FUNCTION, "This server offers no functions");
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
    if (request_has(request, OPTION_LOCK) &&
        (!(possible_targets(&request->url) & ENTITY) || !names_lock(request))) {
        task_report(request->task, ERR_METHOD_NOT_APPLICABLE,
                    "$lock applies to one entity, and without $method");
        return NULL;
    }
    for (const struct route *route = route_table; route->name; route++)
        if ((route->verbs & request->verb) && matches_path(route, &request->url) &&
            (!route->method || bytes_is_nocase(method, route->method)) &&
            (!route->applies || route->applies(request)) && !request_has(request, OPTION_FUNCTION))
            return suits_request(request, route) ? route : NULL;
    explain_miss(request);
    return NULL;
}
