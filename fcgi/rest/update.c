#include "fcgi/rest/update.h"

#include <inttypes.h>

#include "core/value/date.h"
#include "core/value/encode.h"
#include "core/value/fragment.h"
#include "core/value/number.h"
#include "fcgi/answer/entity.h"
#include "fcgi/answer/error.h"
#include "fcgi/answer/link.h"
#include "fcgi/rest/assign.h"
#include "fcgi/rest/handlers.h"
#include "fcgi/rest/lock.h"
#include "fcgi/rest/media.h"
#include "fcgi/rest/select.h"
#include "store/data/lookup.h"
#include "store/data/writer.h"

struct batch {
    struct request *request;
    struct task *task; /* rewound for each entity */
    struct writer *writer;
    struct printer *printer;
    bool dry_run;
    size_t saves, failures;

    /* The entity in hand. */
    bool is_new, is_stored;
    struct row row;
    const struct draft *given; /* of a new entity in a dry run: before anything was generated */
};

static bool batch_open(struct batch *batch, struct request *request, struct bytes list)
{
    struct projection *projection =
        projection_parse(request->task, request_scope(request, request->dataclass), list,
                         request_option(request, OPTION_EXPAND));
    /* Creating takes no permission to read, and an alias would show what is stored elsewhere. */
    if (projection && !access_allows(request->caller.access, ACTION_READ, request->dataclass))
        projection->count = 0;
    *batch = (struct batch){request, task_scratch(request->task),
                            writer_open(request->data, request->dataclass),
                            printer_new(request->out, request->data, request->service->settings,
                                        projection, STYLE_REST),
                            .dry_run = request_flag(request, OPTION_REFRESH)};
    return !task_failed(request->task);
}

/* The entity is named by the URL, by "__KEY", or by both. */
static bool find_stored(struct batch *batch, const struct json *key)
{
    struct request *request = batch->request;
    struct row named;
    if (key && !select_row_by_key(request, batch->task, key, &batch->row))
        return !task_failed(batch->task) &&
               lookup_missing(batch->task, request->dataclass, key->text);
    if (request->url.target != TARGET_ENTITY)
        return true;
    if (!select_row(request, &named))
        return false;
    if (key && named.id != batch->row.id)
        return fail(batch->task, ERR_BAD_VALUE, "\"__KEY\" is not the key in the URL");
    batch->row = named;
    return true;
}

static bool check_stamp(struct batch *batch, const struct json *given)
{
    int64_t stamp;
    if (!given || given->type == JSON_NULL)
        return true;
    if (number_to_integer(given->text, &stamp) != NUMBER_EXACT)
        return fail(batch->task, ERR_BAD_VALUE, "\"__STAMP\" must be a whole number");
    /* Wakanda's clients force a save by negating the stamp. */
    return stamp == batch->row.stamp || (stamp < 0 && request_is_wakanda(batch->request)) ||
           fail(batch->task, ERR_STAMP_CHANGED,
                "Given stamp does not match current one for record# %" PRIu32 " of table %s",
                batch->row.id - 1, batch->request->dataclass->name);
}

static struct draft *start_draft(struct batch *batch, const struct json *input)
{
    struct request *request = batch->request;
    const struct dataclass *dataclass = request->dataclass;
    const struct json *key = json_member(input, "__KEY");
    key = json_is(key, JSON_NULL) ? NULL : key;
    batch->is_new = !key && request->url.target != TARGET_ENTITY;
    if (!access_require(batch->task, request->caller.access,
                        batch->is_new ? ACTION_CREATE : ACTION_UPDATE, dataclass))
        return NULL;
    if (batch->is_new)
        return draft_new(batch->task, dataclass);
    if (!(batch->is_stored = find_stored(batch, key)))
        return NULL;

    if (lock_is_held_by_other(request, dataclass, batch->row.id))
        task_report(batch->task, ERR_LOCKED, "The entity is locked by another login");
    if (task_failed(batch->task) || !check_stamp(batch, json_member(input, "__STAMP")))
        return NULL;
    return row_draft(batch->task, dataclass, &batch->row);
}

/* What a dry run generates is not reserved. A client that sent it back could collide with another
 * save, so the answer leaves it out. */
static bool note_given_values(struct batch *batch, const struct draft *draft)
{
    if (!batch->dry_run || !batch->is_new)
        return true;
    struct draft *copy = draft_new(batch->task, draft->dataclass);
    if (copy)
        memcpy(copy->values, draft->values, draft->dataclass->slot_count * sizeof *draft->values);
    return (batch->given = copy) != NULL;
}

static bool is_provisional(const struct batch *batch, const struct attribute *attribute)
{
    return batch->given && (attribute->autosequence || attribute->autogenerate) &&
           !draft_value(batch->given, attribute)->len;
}

/* Leaves the saved row in the batch. A failure that is not hard has written nothing. */
static bool save(struct batch *batch, const struct json *input)
{
    struct request *request = batch->request;
    task_rewind(batch->task);
    batch->is_new = true;
    batch->is_stored = false;
    batch->given = NULL;
    if (input->type != JSON_OBJECT)
        return fail(batch->task, ERR_BAD_INPUT, "An entity must be an object, not %s",
                    json_type_name(input->type));

    struct draft *draft = start_draft(batch, input);
    uint32_t old_stamp = batch->is_stored ? batch->row.stamp : 0;
    if (!draft ||
        !assign_members(request, batch->task, input, batch->is_stored ? &batch->row : NULL,
                        draft) ||
        !note_given_values(batch, draft) || !writer_save(batch->writer, batch->task, draft) ||
        !media_store(request, batch->task, draft) || !writer_flush(batch->writer) ||
        !row_get(request->data, request->dataclass, draft->row, &batch->row))
        return false;
    if (batch->dry_run)
        batch->row.stamp = old_stamp;
    batch->saves++;
    return true;
}

/* The links to related entities and to content hold the key. */
static bool shows_provisional(const void *context, const struct attribute *attribute)
{
    const struct batch *batch = context;
    bool holds_key = attribute->kind == ATTRIBUTE_TO_MANY ||
                     (type_is_media(attribute->type) && row_value(&batch->row, attribute).len);
    return is_provisional(batch, holds_key ? attribute->owner->key : attribute);
}

static void write_entity(struct batch *batch, bool with_link)
{
    struct request *request = batch->request;
    struct buf *out = request->out;
    bool has_key = !is_provisional(batch, request->dataclass->key);
    if (has_key) {
        buf_putc(out, ',');
        print_key(batch->printer, &batch->row);
    }
    encode_int_member(out, "__STAMP", batch->row.stamp);
    if (has_key && with_link) {
        buf_puts(out, ",\"uri\":\"");
        print_link(batch->printer, &batch->row);
        buf_putc(out, '"');
    }
    buf_puts(out, ",\"__TIMESTAMP\":");
    date_encode(out, batch->row.timestamp,
                request_is_wakanda(request) ? DATE_INSTANT : DATE_MARKED);
    print_attributes_except(batch->printer, &batch->row, shows_provisional, batch);
}

/* Puts the protocol's general errors above the cause. */
static void add_consequences(struct batch *batch)
{
    struct task *task = batch->task;
    const struct dataclass *dataclass = batch->request->dataclass;
    enum error_code cause = error_cause(task->error);
    if (cause == ERR_STAMP_CHANGED || cause == ERR_LOCKED)
        task_report(task, ERR_RECORD_NOT_SAVED,
                    "Cannot save record %" PRIu32 " in table %s of database %s", batch->row.id - 1,
                    dataclass->name, batch->request->service->settings->name);
    if (cause == ERR_BELOW_MINIMUM || cause == ERR_ABOVE_MAXIMUM || cause == ERR_TEXT_TOO_LONG ||
        cause == ERR_BAD_VALUE)
        task_report(task, ERR_VALIDATION, "Entity fails validation");

    struct bytes key;
    if (batch->is_new)
        task_report(task, ERR_NEW_ENTITY_NOT_SAVED,
                    "The new entity of the \"%s\" dataclass cannot be saved", dataclass->name);
    else if (batch->is_stored && fragment_text(task, row_value(&batch->row, dataclass->key), &key))
        task_report(task, ERR_ENTITY_NOT_SAVED,
                    "The entity# %.*s in the \"%s\" dataclass cannot be saved", SHOW(key),
                    dataclass->name);
}

/* Moves a failure of one entity out of the task, so that the batch can go on. */
static bool take_failure(struct batch *batch, struct error *error)
{
    struct task *task = batch->task;
    struct exchange *exchange = batch->request->exchange;
    if (task_failed_hard(task))
        return false;
    add_consequences(batch);
    *error = *task->error;
    task_forget_error(task);
    batch->failures++;
    exchange->status = exchange->status == 401 || error_status(error) == 401 ? 401 : 500;
    return true;
}

static void write_status(struct batch *batch, const struct error *error)
{
    struct request *request = batch->request;
    enum error_code cause = error_cause(error);
    buf_puts(request->out, "\"__STATUS\":{\"status\":");
    buf_puts(request->out, error_status(error) == 401   ? "1,\"statusText\":\"Permission Error\""
                           : cause == ERR_STAMP_CHANGED ? "2,\"statusText\":\"Stamp has changed\""
                           : cause == ERR_LOCKED        ? "3,\"statusText\":\"Already locked\""
                                                        : "4,\"statusText\":\"Other error\"");
    if (cause == ERR_LOCKED)
        lock_write_holder(request, request->dataclass, batch->row.id);
    buf_puts(request->out, ",\"success\":false}");
}

static bool save_and_answer(struct batch *batch, const struct json *input)
{
    struct buf *out = batch->request->out;
    struct error error;
    buf_putc(out, '{');
    if (save(batch, input)) {
        buf_puts(out, "\"__STATUS\":{\"success\":true}");
        write_entity(batch, link_follows_save(batch->request->dataclass));
    } else if (take_failure(batch, &error)) {
        if (error_cause(&error) != ERR_NO_ENTITY) {
            write_status(batch, &error);
            if (batch->is_stored)
                write_entity(batch, false);
            buf_putc(out, ',');
        }
        error_write_member(out, &error);
    }
    buf_putc(out, '}');
    return !task_failed(batch->task);
}

bool update_one(struct request *request, const struct json *input)
{
    struct batch batch;
    return batch_open(&batch, request, NO_BYTES) && save_and_answer(&batch, input) &&
           !batch.failures && !batch.dry_run;
}

/* The first of the body's entities, which the others follow as its siblings. */
static bool read_inputs(struct request *request, const struct json **first, bool *is_list)
{
    const struct json *wrapped =
        json_member(request->body, "__KEY") ? NULL : json_member(request->body, "__ENTITIES");
    const struct json *body = json_is(wrapped, JSON_ARRAY) ? wrapped : request->body;
    if (request->url.key_count || request_option(request, OPTION_FILTER).len)
        return fail(request->task, ERR_METHOD_NOT_APPLICABLE,
                    "A save takes no $filter or list of keys: give each entity its \"__KEY\"");
    if (!json_is(body, JSON_ARRAY) && (wrapped || !json_is(body, JSON_OBJECT)))
        return fail(request->task, ERR_BAD_INPUT,
                    "The body must be a JSON object, or an array of them");
    *is_list = body->type == JSON_ARRAY;
    *first = *is_list ? body->first : body;
    return true;
}

bool handle_update(struct request *request)
{
    struct batch batch;
    const struct json *input;
    bool is_list;
    if (!read_inputs(request, &input, &is_list) ||
        !batch_open(&batch, request, request_attribute_list(request)))
        return false;

    buf_puts(request->out, is_list ? "{\"__ENTITIES\":[" : "");
    for (size_t i = 0; input; input = input->next, i++) {
        if (!task_may_continue(request->task, i) || !save_and_answer(&batch, input))
            return false;
        buf_puts(request->out, input->next ? "," : "");
    }
    buf_puts(request->out, is_list ? "]}" : "");
    bool keeps = !batch.dry_run && !(batch.failures && request_is_atomic(request));
    request->has_saved = keeps && batch.saves;
    return keeps;
}

/* Saves for real, so that every check is made, and then rolls back. */
bool handle_validate(struct request *request)
{
    struct batch batch;
    struct buf *out = request->out;
    const struct json *input;
    bool is_list;
    if (!read_inputs(request, &input, &is_list) || !batch_open(&batch, request, NO_BYTES))
        return false;

    for (size_t i = 0; input && task_may_continue(request->task, i); input = input->next, i++) {
        struct error error;
        if (save(&batch, input)) {
            buf_puts(out, batch.failures ? ",{}" : "");
        } else if (take_failure(&batch, &error)) {
            buf_puts(out, batch.failures == 1 ? "{\"__ENTITIES\":[" : ",");
            for (size_t passed = 0; batch.failures == 1 && passed < i; passed++)
                buf_puts(out, "{},");
            buf_putc(out, '{');
            error_write_member(out, &error);
            buf_putc(out, '}');
        }
    }
    buf_puts(out, batch.failures ? "]}" : "{\"ok\":true}");
    return false;
}
