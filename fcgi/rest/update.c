#include "fcgi/rest/update.h"

#include <inttypes.h>

#include "core/value/date.h"
#include "core/value/encode.h"
#include "core/value/fragment.h"
#include "core/value/number.h"
#include "fcgi/answer/entity.h"
#include "fcgi/answer/error.h"
#include "fcgi/answer/link.h"
#include "fcgi/answer/refusal.h"
#include "fcgi/rest/handlers.h"
#include "fcgi/rest/select.h"
#include "store/datastore/save.h"

struct batch {
    struct request *request;
    struct task *task; /* rewound for each entity */
    struct printer *printer;
    bool is_dry_run;
    enum outcome (*save)(struct entity *);
    size_t saves, refusals;

    /* The entity in hand. */
    struct entity entity;
    bool is_new, is_found;
    bool *provisional; /* by attribute position: what a dry run has generated */
};

static bool batch_open(struct batch *batch, struct request *request, struct bytes list)
{
    const struct projection *projection = datastore_projection(
        request->datastore, request->dataclass, list, request_option(request, OPTION_EXPAND));
    *batch = (struct batch){
        .request = request,
        .task = task_scratch(request->task),
        .printer = printer_new(request->out, request->settings, projection, STYLE_REST),
        .is_dry_run = request_flag(request, OPTION_REFRESH),
        .save = request_flag(request, OPTION_REFRESH) ? entity_refresh : entity_save};
    return !task_failed(request->task);
}

/* Says how the transaction ends. */
static void batch_close(const struct batch *batch, bool is_atomic)
{
    bool keeps = !batch->is_dry_run && !(batch->refusals && is_atomic);
    if (!keeps)
        datastore_cancel(batch->request->datastore);
    batch->request->has_saved = keeps && batch->saves;
}

/* The entity is named by the URL, by "__KEY", or by both. */
static bool find_stored(struct batch *batch, const struct json *key)
{
    struct request *request = batch->request;
    struct entity *entity = &batch->entity, named;
    if (!datastore_require(request->datastore, ACTION_UPDATE, request->dataclass) ||
        (key && !entity_get(request->datastore, batch->task, request->dataclass, key, entity)))
        return false;
    if (request->url.target != TARGET_ENTITY)
        return true;
    if (!select_entity(request, &named))
        return false;
    if (key && named.row.id != entity->row.id)
        return fail(batch->task, ERR_BAD_VALUE, "\"__KEY\" is not the key in the URL");
    *entity = named;
    entity->task = batch->task;
    return true;
}

/* Wakanda's clients force a save by negating the stamp. */
static const struct json *expected_stamp(const struct request *request, const struct json *input)
{
    const struct json *given = json_member(input, "__STAMP");
    int64_t stamp;
    bool forces = given && request_is_wakanda(request) &&
                  number_to_integer(given->text, &stamp) == NUMBER_EXACT && stamp < 0;
    return forces ? NULL : given;
}

static bool open_entity(struct batch *batch, const struct json *input)
{
    struct request *request = batch->request;
    const struct json *key = json_member(input, "__KEY");
    key = json_is(key, JSON_NULL) ? NULL : key;
    batch->is_new = !key && request->url.target != TARGET_ENTITY;
    if (batch->is_new)
        return entity_new(request->datastore, batch->task, request->dataclass, &batch->entity);
    batch->is_found = find_stored(batch, key);
    return batch->is_found && entity_edit(&batch->entity, expected_stamp(request, input));
}

/* What a dry run generates is not reserved. A client that sent it back could collide with another
 * save, so the answer leaves it out. */
static bool note_provisional(struct batch *batch)
{
    const struct dataclass *dataclass = batch->entity.dataclass;
    if (!(batch->provisional = NEW_ARRAY(batch->task, bool, dataclass_width(dataclass))))
        return false;
    for (size_t i = 0; i < dataclass->attribute_count; i++)
        batch->provisional[i] = entity_will_generate(&batch->entity, &dataclass->attributes[i]);
    return true;
}

static bool is_provisional(const struct batch *batch, const struct attribute *attribute)
{
    return batch->provisional && batch->provisional[attribute_position(attribute)];
}

static enum outcome assign_and_save(struct batch *batch, const struct json *input)
{
    struct entity *entity = &batch->entity;
    task_rewind(batch->task);
    batch->is_new = true;
    batch->is_found = false;
    batch->provisional = NULL;
    if (!require_entity_object(batch->task, input) || !open_entity(batch, input) ||
        !entity_assign(entity, input) || (batch->is_dry_run && !note_provisional(batch)))
        return outcome_of(batch->task);

    uint32_t stored_stamp = entity->row.stamp;
    enum outcome outcome = batch->save(entity);
    /* What afterSave has assigned is not stored. */
    if (outcome == OUTCOME_DONE && entity_has_draft(entity)) {
        entity_detach(entity, batch->task);
        entity_as_shown(batch->task, entity, entity);
    }
    if (batch->is_dry_run)
        entity->row.stamp = stored_stamp;
    batch->saves += outcome == OUTCOME_DONE;
    return outcome;
}

static enum outcome save(struct batch *batch, const struct json *input)
{
    save_attempt_begin(batch->request->datastore);
    enum outcome outcome = assign_and_save(batch, input);
    save_attempt_end(batch->request->datastore);
    return task_failed_hard(batch->task) ? OUTCOME_FAILED : outcome;
}

static bool has_key(const struct batch *batch)
{
    return !is_provisional(batch, batch->request->dataclass->key) && entity_key(&batch->entity).len;
}

static bool shows_provisional(const void *context, const struct field *field)
{
    const struct batch *batch = context;
    return field_shows_key(&batch->entity, field) ? !has_key(batch)
                                                  : is_provisional(batch, field->attribute);
}

static void write_entity(struct batch *batch, bool with_link)
{
    struct request *request = batch->request;
    const struct entity *entity = &batch->entity;
    struct buf *out = request->out;
    if (has_key(batch)) {
        buf_putc(out, ',');
        print_key(batch->printer, entity);
    }
    encode_int_member(out, "__STAMP", entity->row.stamp);
    if (has_key(batch) && with_link) {
        buf_puts(out, ",\"uri\":\"");
        print_link(batch->printer, entity);
        buf_putc(out, '"');
    }
    buf_puts(out, ",\"__TIMESTAMP\":");
    date_encode(out, entity->row.timestamp,
                request_is_wakanda(request) ? DATE_INSTANT : DATE_MARKED);
    print_attributes_except(batch->printer, entity, shows_provisional, batch);
}

/* Puts the protocol's general errors above the cause. */
static void add_consequences(struct batch *batch)
{
    struct task *task = batch->task;
    const struct dataclass *dataclass = batch->request->dataclass;
    enum error_code cause = error_cause(task->error);
    if (cause == ERR_STAMP_CHANGED || cause == ERR_LOCKED)
        task_report(task, ERR_RECORD_NOT_SAVED,
                    "Cannot save record %" PRIu32 " in table %s of database %s",
                    batch->entity.row.id - 1, dataclass->name, batch->request->settings->name);
    if (cause == ERR_BELOW_MINIMUM || cause == ERR_ABOVE_MAXIMUM || cause == ERR_TEXT_TOO_LONG ||
        cause == ERR_BAD_VALUE)
        task_report(task, ERR_VALIDATION, "Entity fails validation");

    struct bytes key;
    if (batch->is_new)
        task_report(task, ERR_NEW_ENTITY_NOT_SAVED,
                    "The new entity of the \"%s\" dataclass cannot be saved", dataclass->name);
    else if (batch->is_found && fragment_text(task, entity_key(&batch->entity), &key))
        task_report(task, ERR_ENTITY_NOT_SAVED,
                    "The entity# %.*s in the \"%s\" dataclass cannot be saved", SHOW(key),
                    dataclass->name);
}

/* Moves the refusal of one entity out of the task, so that the batch can go on. */
static struct error take_refusal(struct batch *batch, enum outcome outcome)
{
    struct exchange *exchange = batch->request->exchange;
    add_consequences(batch);
    struct error error = *batch->task->error;
    task_forget_error(batch->task);
    batch->refusals++;
    datastore_cancel_session(batch->request->datastore);
    exchange->status = exchange->status == 401 || outcome == OUTCOME_FORBIDDEN ? 401 : 500;
    return error;
}

/* With the entity as it is stored, if there is one. */
static void write_refusal(struct batch *batch, enum outcome outcome)
{
    struct buf *out = batch->request->out;
    struct error error = take_refusal(batch, outcome);
    if (outcome != OUTCOME_MISSING) {
        refusal_open_status(out, outcome, &batch->entity);
        buf_puts(out, ",\"success\":false}");
        if (batch->is_found && entity_reload(&batch->entity))
            write_entity(batch, false);
        /* An event may have dropped or hidden it. */
        if (error_cause(batch->task->error) == ERR_NO_ENTITY)
            task_forget_error(batch->task);
        buf_putc(out, ',');
    }
    error_write_member(out, &error);
}

static bool save_and_answer(struct batch *batch, const struct json *input)
{
    struct buf *out = batch->request->out;
    enum outcome outcome = save(batch, input);
    if (outcome == OUTCOME_FAILED)
        return false;
    buf_putc(out, '{');
    if (outcome == OUTCOME_DONE) {
        buf_puts(out, "\"__STATUS\":{\"success\":true}");
        write_entity(batch, link_follows_save(batch->request->dataclass));
    } else {
        write_refusal(batch, outcome);
    }
    buf_putc(out, '}');
    return !task_failed(batch->task);
}

bool update_one(struct request *request, const struct json *input)
{
    struct batch batch;
    if (!batch_open(&batch, request, NO_BYTES) || !save_and_answer(&batch, input))
        return false;
    batch_close(&batch, true);
    return true;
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
    batch_close(&batch, request_is_atomic(request));
    return true;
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

    datastore_cancel(request->datastore);
    batch.save = entity_validate;
    for (size_t i = 0; input && task_may_continue(request->task, i); input = input->next, i++) {
        enum outcome outcome = save(&batch, input);
        if (outcome == OUTCOME_DONE) {
            buf_puts(out, batch.refusals ? ",{}" : "");
        } else if (outcome != OUTCOME_FAILED) {
            struct error error = take_refusal(&batch, outcome);
            buf_puts(out, batch.refusals == 1 ? "{\"__ENTITIES\":[" : ",");
            for (size_t passed = 0; batch.refusals == 1 && passed < i; passed++)
                buf_puts(out, "{},");
            buf_putc(out, '{');
            error_write_member(out, &error);
            buf_putc(out, '}');
        }
    }
    buf_puts(out, batch.refusals ? "]}" : "{\"ok\":true}");
    return !task_failed(request->task);
}
