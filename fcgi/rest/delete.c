#include "store/data/delete.h"

#include "core/value/fragment.h"
#include "fcgi/answer/error.h"
#include "fcgi/rest/handlers.h"
#include "fcgi/rest/lock.h"
#include "fcgi/rest/select.h"

enum { MAX_LISTED_FAILURES = 1000 };

struct removal {
    struct request *request;
    struct task *task;   /* rewound for each try */
    rowset **locked;     /* by dataclass position, once looked up */
    const rowset *named; /* the rows of this try, without what cascades from them */
};

static bool refuse(struct request *request, const char *cause, struct bytes name)
{
    return fail(request->task, ERR_METHOD_NOT_APPLICABLE,
                "Nothing was deleted: a delete takes no %s%.*s", cause, SHOW(name));
}

static bool takes_option(const struct request *request, enum option option)
{
    switch (option) {
    case OPTION_METHOD:
    case OPTION_FILTER:
    case OPTION_ATOMIC:
    case OPTION_AT_ONCE:
    case OPTION_CLEAN:
    case OPTION_ORDER_BY:
    case OPTION_TIMEOUT:
    /* These would only shape an answer. */
    case OPTION_ATTRIBUTES:
    case OPTION_EXPAND:
    case OPTION_AS_ARRAY:
    case OPTION_NO_KEY:
    case OPTION_FORMAT:
    case OPTION_QUERY_PLAN:
    case OPTION_QUERY_PATH:
        return true;
    case OPTION_PARAMS:
        return request_has(request, OPTION_FILTER);
    case OPTION_SAVED_FILTER:
    case OPTION_SAVED_ORDER_BY:
        return request->url.target == TARGET_SET;
    default:
        return false;
    }
}

/* Whatever might have been meant to narrow the delete must not be ignored. */
static bool check_unambiguous(struct request *request)
{
    const struct json *body = request->body;
    if (request->url.options.unknown.ptr)
        return refuse(request, "option ", request->url.options.unknown);
    for (enum option option = 0; option < OPTION_COUNT; option++)
        if (request_has(request, option) && !takes_option(request, option))
            return refuse(request, "option ", bytes_of(option_table[option].name));
    if (request->url.rest.len)
        return refuse(request, "attribute in its path, such as ", request->url.rest);
    /* Tag(a,b) may be meant for an entity "a,b" that has already gone. */
    if (request->url.key_count && request->dataclass->key->type == TYPE_STRING &&
        !request->url.key_in_quotes)
        return refuse(request, "list of text keys without quotes, and no entity has the key ",
                      request->url.key);
    return !body || (body->type >= JSON_ARRAY && !body->count) ||
           refuse(request, "body; name the entities in the URL", NO_BYTES);
}

static rowset *find_rows(struct request *request)
{
    struct query query;
    if (!select_parse_query(request, request->dataclass, request_option(request, OPTION_FILTER),
                            NO_BYTES, &query))
        return NULL;
    if (request_has(request, OPTION_FILTER) && !query.plan) {
        refuse(request, "empty $filter", NO_BYTES);
        return NULL;
    }
    query.order = NULL;
    const struct selection *selection = select_target(request);
    selection = selection ? query_run(selection, &query) : NULL;
    return selection ? selection_live_rows(selection) : NULL;
}

/* A cascade may reach a hidden dataclass, whose name must not go out. */
static bool require_drop(struct request *request, const struct dataclass *dataclass)
{
    if (dataclass->exposed)
        return access_require(request->task, request->caller.access, ACTION_DROP, dataclass);
    return access_allows(request->caller.access, ACTION_DROP, dataclass) ||
           fail(request->task, ERR_MAY_NOT_DELETE, "No permission to delete a related entity");
}

static bool allows(void *context, const struct dataclass *dataclass, const rowset *rows)
{
    struct removal *removal = context;
    struct request *request = removal->request;
    rowset **locked = &removal->locked[dataclass - request->data->model->dataclasses];
    if (!require_drop(request, dataclass) ||
        (!*locked && !(*locked = locks_of_others(request, dataclass))))
        return false;
    bool is_named =
        dataclass == request->dataclass && roaring_bitmap_intersect(*locked, removal->named);
    return !roaring_bitmap_intersect(*locked, rows) ||
           fail(request->task, ERR_LOCKED, "%s is locked by another login",
                is_named ? "The entity" : "A related entity");
}

static bool try_rows(struct removal *removal, const rowset *rows)
{
    struct request *request = removal->request;
    removal->named = rows;
    return rows && delete_rows(request->data, removal->task, request->dataclass, rows,
                               &(struct delete_guard){allows, removal});
}

/* A row that an earlier one's cascade has taken counts as deleted. */
static bool try_row(struct removal *removal, uint32_t id, struct row *row)
{
    struct request *request = removal->request;
    task_rewind(removal->task);
    if (!task_in_time(request->task))
        return false;
    if (!row_get(request->data, request->dataclass, id, row))
        return !task_failed(request->task);
    return try_rows(removal, rowset_of_list(removal->task, (struct rowlist){&id, 1}));
}

/* Deletes what can be, and leaves the rest in `rows`. One row's going may free another. */
static bool delete_singly(struct removal *removal, struct rowlist *rows)
{
    for (size_t before = SIZE_MAX; rows->count < before;) {
        before = rows->count;
        rows->count = 0;
        for (size_t i = 0; i < before; i++) {
            struct row row;
            if (!try_row(removal, rows->ids[i], &row))
                rows->ids[rows->count++] = rows->ids[i];
            if (task_failed_hard(removal->task))
                return false;
            task_forget_error(removal->task);
        }
    }
    return true;
}

/* Adds to the refusal that `task` holds. If that fails, the failure takes its place. */
static bool name_entity(struct task *task, const struct dataclass *dataclass, const struct row *row)
{
    struct error refusal = *task->error;
    task_forget_error(task);
    struct bytes key = NO_BYTES;
    fragment_text(task, row_value(row, dataclass->key), &key);
    const char *text =
        task_format(task, "The entity# %.*s in the \"%s\" dataclass cannot be deleted", SHOW(key),
                    dataclass->name);
    if (task_failed(task))
        return false;
    *task->error = refusal;
    if (error_cause(task->error) == ERR_ENTITY_NOT_DELETED)
        task_locate_error(task, "%s", text);
    else
        task_report(task, ERR_ENTITY_NOT_DELETED, "%s", text);
    return true;
}

static bool explain_failures(struct removal *removal, struct rowlist rows)
{
    struct request *request = removal->request;
    struct task *task = removal->task;
    request->exchange->status = 500;
    buf_puts(request->out, "{\"__ERROR\":[");
    for (size_t i = 0; i < MIN(rows.count, (size_t)MAX_LISTED_FAILURES); i++) {
        struct row row = {0};
        try_row(removal, rows.ids[i], &row);
        if (task_failed_hard(task) || !name_entity(task, request->dataclass, &row))
            return false;
        if (i + 1 == MAX_LISTED_FAILURES && rows.count > MAX_LISTED_FAILURES)
            task_report(task, ERR_ENTITY_NOT_DELETED, "%zu more entities cannot be deleted",
                        rows.count - MAX_LISTED_FAILURES);
        if (error_status(task->error) == 401)
            request->exchange->status = 401;

        struct error error = *task->error;
        task_forget_error(task);
        buf_puts(request->out, i ? "," : "");
        error_write_items(request->out, &error);
    }
    buf_puts(request->out, "]}");
    return true;
}

bool handle_delete(struct request *request)
{
    const rowset *rows = check_unambiguous(request) ? find_rows(request) : NULL;
    if (!rows)
        return false;
    struct task *task = request->task;
    struct removal removal = {
        request, task_scratch(task),
        task_zalloc(task, request->data->model->dataclass_count, sizeof(void *)), NULL};
    if (!removal.task || !removal.locked)
        return false;
    if (try_rows(&removal, rows))
        return request_ok(request);
    if (task_failed_hard(task))
        return false;

    task_forget_error(task);
    struct rowlist left;
    return rowset_list(task, rows, &left) && delete_singly(&removal, &left) &&
           explain_failures(&removal, left) && !request_is_atomic(request);
}
