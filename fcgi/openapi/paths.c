#include "fcgi/openapi/paths.h"

#include "core/value/encode.h"
#include "fcgi/answer/link.h"
#include "fcgi/openapi/functions.h"
#include "fcgi/openapi/group.h"

static const struct {
    enum target target;
    const char *ending, *parameter;
} places[PLACE_COUNT] = {
    [PLACE_SYSTEM] = {TARGET_SYSTEM, "{names}", PATH_PARAMETER("names") "{'type':'string'}}"},
    [PLACE_ALL] = {TARGET_DATACLASS, "", ""},
    [PLACE_ENTITY] = {TARGET_ENTITY, "({key})", KEY_PARAMETER},
    [PLACE_MEDIA] = {TARGET_ENTITY, "({key})/{attribute}", KEY_PARAMETER},
    [PLACE_SET] = {TARGET_SET, "/$entityset/{id}", SET_PARAMETER},
};

static bool is_stored_media(const struct attribute *attribute)
{
    return attribute->kind == ATTRIBUTE_STORAGE && type_is_media(attribute->type);
}

static bool is_media(const struct attribute *attribute)
{
    return is_stored_media(attribute) ||
           (attribute->kind == ATTRIBUTE_COMPUTED && type_is_media(attribute->type));
}

static bool is_to_many(const struct attribute *attribute)
{
    return attribute->kind == ATTRIBUTE_TO_MANY;
}

static bool has_any(const struct document *document, bool (*is_wanted)(const struct attribute *))
{
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, document->dataclass)
        if (is_wanted(attribute) && document_has_attribute(document, attribute))
            return true;
    return false;
}

static bool may_call(const struct document *document, const struct route *route, enum place place)
{
    if (!document->dataclass) {
        if (strcmp(route->name, "upload") == 0)
            return access_allows_uploads(document->access, document->model);
        if (strcmp(route->name, "changes") == 0)
            return document->model->deletions != NULL;
        if (strcmp(route->name, AUTHENTIFY) == 0)
            return !code_authentify(document->code);
        return !(route->flags & ROUTE_ADMIN) || access_is_admin(document->access);
    }
    if (strcmp(route->name, "subentityset") == 0 && !has_any(document, is_to_many))
        return false;
    if (strcmp(route->name, "direct-upload") == 0 && !has_any(document, is_stored_media))
        return false;
    return access_allows(document->access, route->action, document->dataclass) ||
           ((route->flags & ROUTE_OWN_CHECKS) && place == PLACE_ALL &&
            access_allows(document->access, ACTION_CREATE, document->dataclass));
}

static const struct route *route_of(const struct document *document,
                                    const struct operation *operation)
{
    const struct route *route = document->routes;
    while (route->name && strcmp(route->name, operation->route) != 0)
        route++;
    return route;
}

/* `only` picks one system route. The members last until `members` is used again. */
static struct group gather(const struct document *document, enum place place, enum verb verb,
                           const struct route *only, struct buf *members)
{
    members->len = 0;
    for (const struct operation *operation = operation_table; operation->route; operation++) {
        if (!(operation->places & 1U << place) || operation->verb != verb)
            continue;
        struct member member = {.operation = operation, .route = route_of(document, operation)};
        if ((member.route->verbs & verb) && (member.route->targets & 1U << places[place].target) &&
            (!only || member.route == only) && may_call(document, member.route, place))
            BUF_PUSH(members, member);
    }
    return (struct group){.place = place,
                          .verb = verb,
                          .members = BUF_ITEMS(members, struct member),
                          .count = BUF_COUNT(members, struct member)};
}

static void write_media_names(const struct document *document)
{
    bool first = true;
    document_put(document, "," PATH_PARAMETER("attribute") "{'type':'string','enum':[");
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, document->dataclass) {
        if (is_media(attribute) && document_has_attribute(document, attribute)) {
            encode_comma(document->out, &first);
            encode_string(document->out, bytes_of(attribute->name));
        }
    }
    document_put(document, "]}}");
}

static void open_path(struct document *document, enum place place, const struct route *only)
{
    struct buf *out = document->out;
    bool is_fixed = only && !strchr(only->path, '*');
    encode_comma(out, &document->first);
    buf_putc(out, '"');
    if (only)
        buf_printf(out, "/rest/%.*s", (int)strcspn(only->path, "*"), only->path);
    else
        link_dataclass(out, document->dataclass);

    buf_printf(out, "%s\":{\"parameters\":[", is_fixed ? "" : places[place].ending);
    document_put(document, is_fixed ? "" : places[place].parameter);
    if (place == PLACE_MEDIA)
        write_media_names(document);
    buf_putc(out, ']');
}

static void write_path(struct document *document, enum place place, const struct route *only,
                       struct buf *members)
{
    static const enum verb verbs[] = {VERB_GET, VERB_POST, VERB_DELETE};
    bool is_open = false;
    for (size_t i = 0; i < COUNT(verbs); i++) {
        struct group group = gather(document, place, verbs[i], only, members);
        if (!group.count)
            continue;
        if (!is_open)
            open_path(document, place, only);
        is_open = true;
        group_write(document, &group);
    }
    buf_puts(document->out, is_open ? "}" : "");
}

void paths_write(struct document *document)
{
    struct buf members = buf_make(document->out->task);
    document->first = true;
    EACH_DATACLASS (dataclass, document->model) {
        if (!document_has_dataclass(document, dataclass))
            continue;
        document->dataclass = dataclass;
        for (enum place place = PLACE_ALL; place < PLACE_COUNT; place++)
            if (place != PLACE_MEDIA || has_any(document, is_media))
                write_path(document, place, NULL, &members);
        functions_write(document, dataclass->code);
    }
    document->dataclass = NULL;
    for (const struct route *route = document->routes; route->name; route++)
        if (route->path && !(route->flags & ROUTE_CALLS))
            write_path(document, PLACE_SYSTEM, route, &members);
    EACH_CLASS (owner, document->code)
        if (owner->kind != CLASS_DATACLASS)
            functions_write(document, owner);
}

void paths_write_options(const struct document *document)
{
    static const char *const types[] = {
        [OPTION_IS_TEXT] = "string", [OPTION_IS_FLAG] = "boolean", [OPTION_IS_NUMBER] = "integer"};
    bool first = true;
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        const struct option_info *info = &option_table[option];
        if (!info->help || option == OPTION_METHOD ||
            ((OPTION_BIT(option) & FEED) && !document->model->deletions))
            continue;
        encode_comma(document->out, &first);
        buf_printf(document->out,
                   "\"%s\":{\"name\":\"%s\",\"in\":\"query\",\"schema\":{\"type\":\"%s\"}",
                   info->name + 1, info->name, types[info->form]);
        encode_text_member(document->out, "description", bytes_of(info->help));
        buf_putc(document->out, '}');
    }
}
