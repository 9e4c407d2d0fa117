#include "store/datastore/events.h"

#include "core/value/encode.h"
#include "core/value/number.h"
#include "store/datastore/frame.h"
#include "store/datastore/internal.h"

static bool read_own_code(struct task *task, const struct json *given, struct own_error *own)
{
    int64_t number = 0;
    own->has_code = given != NULL;
    if (given &&
        (given->type != JSON_NUMBER || number_to_integer(given->text, &number) != NUMBER_EXACT ||
         number < INT32_MIN || number > INT32_MAX))
        return fail(task, ERR_BAD_VALUE, "errCode must be a whole number of 32 bits");
    own->code = (int32_t)number;
    return true;
}

bool fail_as_told(struct datastore *datastore, enum error_code code, const struct datum *told,
                  const char *usual_message)
{
    struct task *task = datastore->actor->task;
    const struct json *message = json_member(&told->json, "message");
    const struct json *description = json_member(&told->json, "extraDescription");
    struct own_error own = {.is_told = true};
    if (!datum_is_plain(told))
        return fail(task, ERR_BAD_VALUE, "it may hold only plain values");
    if (message && message->type != JSON_STRING)
        return fail(task, ERR_BAD_VALUE, "message must be a string");
    if (!read_own_code(task, json_member(&told->json, "errCode"), &own))
        return false;
    if (description) {
        struct buf text = buf_make(task);
        encode_tree(&text, description);
        buf_putc(&text, '\0');
        own.description = text.ptr;
    }
    if (task_failed(task))
        return false;
    struct bytes text = message ? message->text : bytes_of(usual_message);
    task_report(task, code, "%.*s", (int)MIN(text.len, (size_t)ERROR_MESSAGE_SIZE), text.ptr);
    task->error->items[0].own = own;
    return false;
}

struct occasion {
    struct entity *entity;
    enum event event;
    const struct attribute *attribute; /* or NULL */
    const bool *touched;               /* for afterSave */
    bool has_failed;                   /* for afterSave and afterDrop */
};

static void describe_outcome(struct task *task, const struct occasion *occasion,
                             struct datum *event)
{
    bool saves = occasion->event == EVENT_AFTER_SAVE;
    struct datum status = datum_of_text(occasion->has_failed ? "failed" : "success");
    struct datum names = datum_branch(JSON_ARRAY);
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, occasion->entity->dataclass)
        if (occasion->touched ? occasion->touched[attribute_position(attribute)]
                              : attribute->kind == ATTRIBUTE_STORAGE && !attribute->implicit)
            datum_add(task, &names, NO_BYTES, datum_of_text(attribute->name));
    datum_add(task, event, saves ? BYTES("savedAttributes") : BYTES("droppedAttributes"), names);
    datum_add(task, event, saves ? BYTES("saveStatus") : BYTES("dropStatus"), status);
    datum_add(task, event, BYTES("status"), status);
}

static struct datum describe(struct task *task, const struct occasion *occasion)
{
    struct datum event = datum_branch(JSON_OBJECT);
    datum_add(task, &event, BYTES("kind"), datum_of_text(event_names[occasion->event]));
    datum_add(task, &event, BYTES("dataClassName"),
              datum_of_text(occasion->entity->dataclass->name));
    if (occasion->attribute)
        datum_add(task, &event, BYTES("attributeName"), datum_of_text(occasion->attribute->name));
    if (occasion->event == EVENT_AFTER_SAVE || occasion->event == EVENT_AFTER_DROP)
        describe_outcome(task, occasion, &event);
    return event;
}

static bool validates(enum event event)
{
    return event == EVENT_VALIDATE_SAVE || event == EVENT_VALIDATE_DROP;
}

static bool may_refuse(enum event event)
{
    return validates(event) || event == EVENT_SAVING || event == EVENT_DROPPING;
}

/* Anything but nil is meant as something, so `return false` must not pass for consent. */
static bool heed(const struct occasion *occasion, const struct invocation *invocation)
{
    struct datastore *datastore = occasion->entity->datastore;
    const struct datum *result = &invocation->result;
    if (datum_is_null(result))
        return true;
    if (!json_member(&result->json, "errCode") && !json_member(&result->json, "message"))
        return fail_mistake(datastore, invocation->routine,
                            "a handler returns nil, or a table with errCode and message; not %s",
                            result->json.type == JSON_OBJECT ? "one with neither"
                                                             : datum_kind_name(result));
    bool is_serious =
        !validates(occasion->event) || json_is_true(json_member(&result->json, "seriousError"));
    fail_as_told(datastore, is_serious ? ERR_REFUSED_SERIOUSLY : ERR_REFUSED, result,
                 "The application has refused it");
    return !error_is_refusal(error_cause(datastore->task->error)) &&
           frame_blame(datastore, invocation->routine, "the refusal");
}

static bool run_handler(const struct occasion *occasion, const struct handlers *handlers)
{
    struct entity *entity = occasion->entity;
    if (!handlers || !handlers->on[occasion->event].file)
        return true;
    struct task task;
    task_init_scratch(&task, entity->datastore->task);
    struct datum event = describe(&task, occasion);
    struct datum self = {.kind = DATUM_ENTITY, .entity = entity, .json.next = &event.json};
    struct invocation invocation = {.routine = &handlers->on[occasion->event],
                                    .arguments = &self,
                                    .task = may_refuse(occasion->event) ? &task : NULL};
    bool passes = frame_run(entity->datastore, &invocation) && heed(occasion, &invocation);
    task_end(&task);
    return passes;
}

bool events_announce(struct entity *entity, enum event event)
{
    struct occasion occasion = {.entity = entity, .event = event};
    bool drops = event == EVENT_VALIDATE_DROP || event == EVENT_DROPPING;
    if (!has_event(entity->dataclass, event))
        return true;
    EACH_ATTRIBUTE_OR_COMPUTED (attribute, entity->dataclass) {
        occasion.attribute = attribute;
        if (may_refuse(event) && (drops || entity_is_touched(entity, attribute)) &&
            !run_handler(&occasion, attribute->handlers))
            return false;
    }
    occasion.attribute = NULL;
    return run_handler(&occasion, entity->dataclass->handlers);
}

/* The traceback of an error is in the log. A limit still ends the request. */
static bool run_touched(const struct occasion *occasion, const struct handlers *handlers)
{
    struct task *task = occasion->entity->task;
    if (!run_handler(occasion, handlers) && error_may_be_caught(task->error))
        task_forget_error(task);
    return !task_failed(task);
}

bool events_touch(struct entity *entity, const struct attribute *attribute)
{
    struct occasion occasion = {.entity = entity, .event = EVENT_TOUCHED, .attribute = attribute};
    if (!has_event(entity->dataclass, EVENT_TOUCHED) || entity->is_touching)
        return true;
    entity->is_touching = true;
    bool ran = run_touched(&occasion, attribute->handlers) &&
               run_touched(&occasion, entity->dataclass->handlers);
    entity->is_touching = false;
    return ran;
}

bool events_conclude(struct entity *entity, enum event event, const bool *touched)
{
    struct task *task = entity->task;
    if (task_failed_hard(task) || !has_event(entity->dataclass, event))
        return !task_failed_hard(task);
    struct occasion occasion = {
        .entity = entity, .event = event, .touched = touched, .has_failed = task_failed(task)};
    struct error refusal = *task->error;
    task_forget_error(task);
    if (!run_handler(&occasion, entity->dataclass->handlers)) {
        task->error->items[0].own.is_final = true;
        return false;
    }
    *task->error = refusal;
    return true;
}
