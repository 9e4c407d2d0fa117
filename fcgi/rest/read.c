/* Reading entities and selections, in the protocol's order: source, $clean, $filter,
 * $logicOperator, $orderby, $method=entityset, and then the form of the answer. */
#include "fcgi/rest/read.h"

#include "core/value/encode.h"
#include "fcgi/answer/entity.h"
#include "fcgi/answer/explain.h"
#include "fcgi/answer/link.h"
#include "fcgi/answer/looker.h"
#include "fcgi/answer/summary.h"
#include "fcgi/rest/download.h"
#include "fcgi/rest/handlers.h"
#include "fcgi/rest/select.h"
#include "store/datastore/sets.h"

enum form { FORM_COMPUTE, FORM_DISTINCT, FORM_ARRAY, FORM_LOOKER, FORM_ENVELOPE };
enum logic { LOGIC_NONE, LOGIC_AND, LOGIC_OR, LOGIC_EXCEPT, LOGIC_INTERSECT };

struct reading {
    struct request *request;
    struct bytes list, expand, order;
    bool stores;
    bool is_result;   /* of a function, and so no set of the URL's */
    bool is_narrowed; /* the options that choose and sort entities have been applied */

    enum form form;
    enum logic logic;
    size_t skip, top;
    const struct projection *projection;
    struct query query;
    struct trace trace;
    struct buf set_link;
};

static bool read_form(const struct request *request, enum form *form)
{
    struct bytes format = request_option(request, OPTION_FORMAT);
    bool is_looker = bytes_is_nocase(format, "looker");
    *form = request_has(request, OPTION_COMPUTE)     ? FORM_COMPUTE
            : request_flag(request, OPTION_DISTINCT) ? FORM_DISTINCT
            : request_flag(request, OPTION_AS_ARRAY) ? FORM_ARRAY
            : is_looker                              ? FORM_LOOKER
                                                     : FORM_ENVELOPE;
    return !format.len || is_looker || bytes_is_nocase(format, "json") ||
           fail(request->task, ERR_FORMAT, "$format takes json or looker, not \"%.*s\"",
                SHOW(format));
}

static bool read_logic(struct request *request, enum logic *logic)
{
    static const char *const names[] = {"", "AND", "OR", "EXCEPT", "INTERSECT"};
    struct bytes name = request_option(request, OPTION_LOGIC_OPERATOR);
    bool has_other = request_option(request, OPTION_OTHER_COLLECTION).len > 0;
    *logic = LOGIC_NONE;
    if (!name.ptr && !has_other)
        return true;
    for (*logic = LOGIC_AND; *logic <= LOGIC_INTERSECT; ++*logic)
        if (bytes_is_nocase(name, names[*logic]))
            return has_other || fail(request->task, ERR_OTHER_SET_MISSING,
                                     "$logicOperator needs a set's id in $otherCollection");
    return fail(request->task, ERR_LOGIC_OPERATOR,
                "$logicOperator takes AND, OR, EXCEPT or INTERSECT, not \"%.*s\"", SHOW(name));
}

static bool read_range(struct reading *reading, const struct dataclass *dataclass)
{
    struct task *task = reading->request->task;
    const struct options *options = &reading->request->url.options;
    int64_t skip = 0, top = reading->form >= FORM_LOOKER ? (int64_t)default_top(dataclass) : -1;
    if (!option_number(task, options, OPTION_SKIP, &skip) ||
        !option_number(task, options, OPTION_LIMIT, &top) ||
        !option_number(task, options, OPTION_TOP, &top))
        return false;
    reading->skip = (size_t)MAX(skip, 0);
    reading->top = top < 0 ? SIZE_MAX : (size_t)top;
    return true;
}

static bool read_narrowing(struct reading *reading, const struct dataclass *dataclass)
{
    struct request *request = reading->request;
    return read_logic(request, &reading->logic) &&
           select_parse_query(request, dataclass, request_option(request, OPTION_FILTER),
                              reading->order, &reading->query);
}

static bool read_options(struct reading *reading, const struct dataclass *dataclass)
{
    struct request *request = reading->request;
    struct query *query = &reading->query;
    *query = (struct query){.dataclass = dataclass, .top_k = SIZE_MAX};
    if (!read_form(request, &reading->form) || !read_range(reading, dataclass) ||
        (!reading->is_narrowed && !read_narrowing(reading, dataclass)))
        return false;

    bool lists_entities = reading->form >= FORM_ARRAY;
    if (request_flag(request, OPTION_QUERY_PATH))
        query->trace = &reading->trace;
    if (!reading->stores && !lists_entities)
        query->order = NULL;
    /* Only right while the sort is the last step before the page is cut. */
    if (!reading->stores && lists_entities && reading->top != SIZE_MAX)
        query->top_k = reading->skip + reading->top;
    /* Wakanda's arrays have what $expand lists, and nothing else. */
    if (reading->form == FORM_ARRAY && request_is_wakanda(request) && !reading->list.len &&
        !bytes_is_nocase(reading->expand, "$all"))
        reading->list = reading->expand;
    return !lists_entities || (reading->projection = datastore_projection(
                                   request->datastore, dataclass, reading->list, reading->expand));
}

/* $filter narrows the first selection, not the result. */
static const struct selection *combine(const struct reading *reading,
                                       const struct selection *source)
{
    static const enum set_operator operators[] = {[LOGIC_AND] = SET_AND,
                                                  [LOGIC_OR] = SET_OR,
                                                  [LOGIC_EXCEPT] = SET_EXCEPT,
                                                  [LOGIC_INTERSECT] = SET_AND};
    struct query filter = reading->query;
    filter.order = NULL;
    const struct selection *left = selection_query(source, &filter);
    return left ? selection_combine(left, operators[reading->logic],
                                    select_other(reading->request, left->dataclass))
                : NULL;
}

static const struct selection *evaluate(const struct reading *reading,
                                        const struct selection *selection)
{
    struct query query = reading->query;
    if (reading->logic != LOGIC_NONE) {
        selection = combine(reading, selection);
        query.plan = NULL;
    }
    /* A filter drops the holes anyway, and a hole that two sets share is no intersection. */
    if (!query.plan &&
        (request_flag(reading->request, OPTION_CLEAN) || reading->logic == LOGIC_INTERSECT))
        selection = selection_clean(selection);
    return selection_query(selection, &query);
}

/* A set that the request has left `unchanged` keeps its id. */
static bool store(struct reading *reading, const struct selection *result, bool unchanged)
{
    struct request *request = reading->request;
    struct uuid id = uuid_rising();
    if (unchanged && request->url.target == TARGET_SET)
        uuid_parse(request->url.set_id, &id);
    else if (!request->is_head && !selection_store(result, &id,
                                                   option_timeout(&request->url.options,
                                                                  request->settings->set_timeout)))
        return false;

    reading->set_link = buf_make(request->task);
    link_set(&reading->set_link, result->dataclass, &id);
    if (!request->is_head)
        exchange_header(request->exchange, "Content-Location", buf_bytes(&reading->set_link));
    return true;
}

static void write_envelope_start(const struct reading *reading, const struct dataclass *dataclass)
{
    const struct request *request = reading->request;
    struct buf *out = request->out;
    buf_putc(out, '{');
    if (reading->stores) {
        buf_puts(out, "\"__ENTITYSET\":\"");
        buf_put(out, buf_bytes(&reading->set_link));
        buf_puts(out, "\",");
    }
    if (reading->query.plan && reading->query.trace)
        explain_path(out, reading->query.trace, request->actor->access);
    if (reading->query.plan && request_flag(request, OPTION_QUERY_PLAN))
        explain_plan(out, reading->query.plan, request->actor->access);
    print_dataclass(out, dataclass);
}

static bool cut_page(const struct reading *reading, const struct selection *result,
                     struct page *page)
{
    size_t size = MIN(reading->top, result->count - MIN(result->count, reading->skip));
    return check_entity_count(reading->request->task, size) &&
           selection_page(result, reading->skip, size, page);
}

static bool write_page(const struct reading *reading, const struct selection *result)
{
    struct request *request = reading->request;
    struct page page;
    if (!cut_page(reading, result, &page))
        return false;
    if (reading->form == FORM_LOOKER) {
        looker_write(request->out, reading->projection, &page);
        return true;
    }

    enum entity_style style = reading->form == FORM_ENVELOPE         ? STYLE_REST
                              : request_flag(request, OPTION_NO_KEY) ? STYLE_BARE_ARRAY
                                                                     : STYLE_ARRAY;
    struct printer *printer =
        printer_new(request->out, request->settings, reading->projection, style);
    if (printer && style != STYLE_REST) {
        print_array(printer, &page);
    } else if (printer) {
        write_envelope_start(reading, result->dataclass);
        print_page(printer, &page);
        buf_putc(request->out, '}');
    }
    return printer != NULL;
}

static bool answer_selection(struct reading *reading, const struct selection *source)
{
    struct request *request = reading->request;
    const struct selection *result =
        source && read_options(reading, source->dataclass) ? evaluate(reading, source) : NULL;
    if (!result)
        return false;
    if (reading->logic == LOGIC_INTERSECT) {
        buf_puts(request->out, result->count ? "true" : "false");
        return true;
    }
    if (reading->stores && !store(reading, result, result == source && !reading->is_result))
        return false;

    if (reading->form == FORM_COMPUTE)
        return summary_compute(
            request->out, result, reading->list, request_option(request, OPTION_COMPUTE),
            request_flag(request, OPTION_DISTINCT) ? COUNT_EQUAL_VALUES_ONCE : COUNT_EVERY_VALUE);
    if (reading->form == FORM_DISTINCT)
        return summary_distinct(request->out, result, reading->list, reading->skip, reading->top,
                                settings_legacy_dates(request->settings));
    return write_page(reading, result);
}

static bool answer_target(struct request *request, bool stores)
{
    struct reading reading = {.request = request,
                              .list = request_attribute_list(request),
                              .expand = request_option(request, OPTION_EXPAND),
                              .order = request_option(request, OPTION_ORDER_BY),
                              .stores = stores};
    return answer_selection(&reading, select_target_or_rebuild(request));
}

bool handle_selection(struct request *request)
{
    if (request->url.target == TARGET_ENTITY)
        return handle_entity(request);
    return answer_target(request,
                         bytes_is_nocase(request_option(request, OPTION_METHOD), "entityset"));
}

const struct selection *read_narrowed(struct request *request, const struct selection *source,
                                      struct bytes order)
{
    struct reading reading = {.request = request, .order = order};
    return source && read_narrowing(&reading, source->dataclass) ? evaluate(&reading, source)
                                                                 : NULL;
}

bool read_answer_result(struct request *request, const struct selection *result,
                        struct bytes expand, bool is_narrowed)
{
    struct reading reading = {.request = request,
                              .list = request_option(request, OPTION_ATTRIBUTES),
                              .expand = expand,
                              .order = request_option(request, OPTION_ORDER_BY),
                              .stores = request_has(request, OPTION_METHOD) ||
                                        request_is_wakanda(request),
                              .is_result = true,
                              .is_narrowed = is_narrowed};
    return answer_selection(&reading, result);
}

/* The picture or BLOB whose bytes are asked for, if any. */
static const struct field *wanted_media(const struct request *request,
                                        const struct projection *projection)
{
    if (!request->url.rest.len || projection->count != 1)
        return NULL;
    const struct attribute *attribute = projection->fields[0].attribute;
    bool wants_bytes = request_has(request, OPTION_IMAGE_FORMAT) ||
                       request_flag(request, OPTION_BINARY) || request_has(request, OPTION_EXPAND);
    return wants_bytes && !attribute_is_relation(attribute) && type_is_media(attribute->type)
               ? projection->fields
               : NULL;
}

/* 4D's Data Explorer asks for Company(4)/employees, and looks for the page at the top. A link of
 * ours must answer with the parent alone, but in this dialect it has square brackets. */
static bool wants_page_at_top(const struct request *request, const struct projection *projection)
{
    const struct url *url = &request->url;
    return request->settings->dialect == DIALECT_4D && url->key_in_parentheses && url->rest.len &&
           projection->count == 1 && projection->fields->inner &&
           projection->fields->attribute->kind == ATTRIBUTE_TO_MANY;
}

static bool write_page_at_top(struct request *request, const struct field *relation,
                              const struct entity *entity)
{
    struct reading reading = {.request = request, .form = FORM_ENVELOPE};
    const struct selection *related = selection_of_related(request->task, entity, relation);
    struct printer *printer =
        printer_new(request->out, request->settings, relation->inner, STYLE_REST);
    struct page page;
    if (!related || !printer || !read_range(&reading, related->dataclass) ||
        !cut_page(&reading, related, &page))
        return false;
    print_page(printer, &page);
    return true;
}

bool handle_entity(struct request *request)
{
    enum form form;
    if (!read_form(request, &form))
        return false;
    if (form != FORM_ENVELOPE)
        return answer_target(request, false);

    const struct dataclass *dataclass = request->dataclass;
    const struct projection *projection =
        datastore_projection(request->datastore, dataclass, request_attribute_list(request),
                             request_option(request, OPTION_EXPAND));
    struct printer *printer = printer_new(request->out, request->settings, projection, STYLE_REST);
    struct entity entity;
    if (!printer || !select_entity(request, &entity))
        return false;
    const struct field *media = wanted_media(request, projection);
    if (media)
        return download_send(request, &entity, media);

    print_open_entity(printer, &entity);
    if (wants_page_at_top(request, projection) &&
        !write_page_at_top(request, projection->fields, &entity))
        return false;
    buf_putc(request->out, '}');
    return true;
}

bool handle_related_set(struct request *request)
{
    const struct field *relation = select_to_many(request);
    struct entity entity;
    if (!relation || !select_entity(request, &entity))
        return false;

    struct reading reading = {.request = request,
                              .list = request_option(request, OPTION_ATTRIBUTES),
                              .expand = request_option(request, OPTION_SUB_EXPAND),
                              .order = select_related_order(request),
                              .stores = true};
    return answer_selection(&reading, selection_of_related(request->task, &entity, relation));
}
