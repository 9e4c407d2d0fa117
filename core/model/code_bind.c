/* code_bind: ties what the code declares to one model. */
#include <stdarg.h>
#include <stdio.h>

#include "core/model/code.h"
#include "core/value/encode.h"

/* Reports "file:line: name: message". */
__attribute__((format(printf, 4, 5))) static void
report(struct task *task, const struct routine *where, const char *name, const char *format, ...)
{
    char message[ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(message, sizeof message, format, args);
    va_end(args);
    task_report(task, ERR_BAD_INPUT, "%s:%d: %s.%s: %s", where->file->path, where->line,
                where->keys[0], name, message);
}

#define refuse(...) (report(__VA_ARGS__), task_false())

static bool check_type(struct task *task, const struct model *model,
                       const struct declared_type *type, const struct routine *where)
{
    if (!type || !type->dataclass || model_dataclass(model, bytes_of(type->dataclass)))
        return true;
    return refuse(task, where, where->keys[1],
                  "unknown type \"%s\": it is not built in, and there is no dataclass %s",
                  type->text, type->dataclass);
}

static bool check_name_is_free(struct task *task, const struct dataclass *dataclass,
                               const char *name, const struct routine *where)
{
    EACH_ATTRIBUTE (attribute, dataclass)
        if (bytes_is_nocase(bytes_of(name), attribute->name))
            return refuse(task, where, name, "the attribute %s.%s has this name too%s",
                          dataclass->name, attribute->name,
                          strcmp(name, attribute->name) ? ", since roles.json ignores case" : "");
    return true;
}

static bool check_function(struct task *task, const struct model *model,
                           const struct dataclass *dataclass, const struct function *function)
{
    const struct routine *where = &function->run;
    if (dataclass && !check_name_is_free(task, dataclass, function->name, where))
        return false;
    if (function->kind == FUNCTION_OF_DATASTORE && model_dataclass(model, bytes_of(function->name)))
        return refuse(task, where, function->name, "a dataclass has this name too");
    for (size_t i = 0; i < function->argument_count; i++)
        if (!check_type(task, model, &function->arguments[i], where))
            return false;
    return check_type(task, model, function->returns, where);
}

static bool make_attribute(struct task *task, const struct model *model,
                           const struct dataclass *owner, const struct computed *computed,
                           struct attribute *attribute)
{
    const struct declared_type *type = &computed->type;
    const struct dataclass *target = model_dataclass(model, bytes_of(type->dataclass));
    enum attribute_kind relation =
        type->form == DECLARED_ENTITY ? ATTRIBUTE_TO_ONE : ATTRIBUTE_TO_MANY;
    struct buf label = buf_make(task);
    buf_putc(&label, ',');
    encode_string(&label, bytes_of(computed->name));
    buf_putc(&label, ':');

    *attribute = (struct attribute){
        .name = computed->name,
        .label = buf_bytes(&label),
        .owner = owner,
        .kind = target ? relation : ATTRIBUTE_COMPUTED,
        .type = target ? TYPE_STRING : type->type, /* as a relation of the model has it */
        .exposed = computed->exposed,
        .visible = computed->exposed && (!target || target->exposed),
        .read_only = !computed->set.file,
        .target = target,
        .computed = computed,
    };
    return !label.failed;
}

static bool bind_computed(struct task *task, const struct model *model, struct dataclass *dataclass)
{
    const struct code_class *class = dataclass->code;
    if (class->computed_count &&
        !(dataclass->computed = NEW_ARRAY(task, struct attribute, class->computed_count)))
        return false;
    for (size_t i = 0; i < class->computed_count; i++) {
        const struct computed *computed = &class->computed[i];
        if (!check_name_is_free(task, dataclass, computed->name, &computed->get) ||
            !check_type(task, model, &computed->type, &computed->get) ||
            !make_attribute(task, model, dataclass, computed, &dataclass->computed[i]))
            return false;
    }
    dataclass->computed_count = class->computed_count;
    return true;
}

static bool bind_handlers(struct task *task, struct dataclass *dataclass,
                          const struct handlers *handlers)
{
    const struct routine *any = NULL;
    for (enum event event = 0; event < EVENT_COUNT; event++) {
        if (handlers->on[event].file) {
            dataclass->events |= 1U << event;
            any = &handlers->on[event];
        }
    }
    if (!handlers->attribute) {
        dataclass->handlers = handlers;
        return true;
    }
    const struct attribute *found = dataclass_attribute(dataclass, bytes_of(handlers->attribute));
    if (!found)
        return !any ||
               refuse(task, any, handlers->attribute, "%s has no such attribute", dataclass->name);
    struct attribute *list = found->computed ? dataclass->computed : dataclass->attributes;
    list[found - list].handlers = handlers;
    return true;
}

static bool report_no_dataclass(struct task *task, const struct model *model,
                                const struct code_class *class)
{
    const char *alike = bytes_is_nocase(BYTES("datastore"), class->name) ? "datastore" : NULL;
    EACH_DATACLASS (dataclass, model)
        if (bytes_is_nocase(bytes_of(class->name), dataclass->name))
            alike = dataclass->name;
    if (alike)
        return fail(task, ERR_BAD_INPUT, "%s:1: there is no dataclass %s; name the file %s.lua",
                    class->file->path, class->name, alike);
    return fail(task, ERR_BAD_INPUT,
                "%s:1: there is no dataclass %s; files for `require` belong in code/lib/",
                class->file->path, class->name);
}

static bool bind_class(struct task *task, struct model *model, const struct code_class *class)
{
    const struct dataclass *found = NULL;
    if (class->kind == CLASS_DATACLASS && !(found = model_dataclass(model, bytes_of(class->name))))
        return report_no_dataclass(task, model, class);
    EACH_FUNCTION (function, class)
        if (!check_function(task, model, found, function))
            return false;
    if (!found)
        return true;

    struct dataclass *dataclass = &model->dataclasses[found - model->dataclasses];
    dataclass->code = class;
    bool ok = bind_computed(task, model, dataclass);
    for (size_t i = 0; ok && i < class->handlers_count; i++)
        ok = bind_handlers(task, dataclass, &class->handlers[i]);
    return ok;
}

static bool drop_reaches_events(const struct dataclass *dataclass)
{
    for (size_t i = 0; i < dataclass->referrer_count; i++)
        if (dataclass->referrers[i]->on_delete == ON_DELETE_CASCADE &&
            dataclass->referrers[i]->owner->drop_has_events)
            return true;
    return dataclass->events & DROP_EVENTS;
}

static void mark_drops(struct model *model)
{
    for (bool has_spread = true; has_spread;) {
        has_spread = false;
        for (size_t i = 0; i < model->dataclass_count; i++) {
            struct dataclass *dataclass = &model->dataclasses[i];
            if (!dataclass->drop_has_events && drop_reaches_events(dataclass))
                has_spread = dataclass->drop_has_events = true;
        }
    }
}

bool code_bind(struct task *task, const struct code *code, struct model *model)
{
    EACH_CLASS (class, code)
        if (!bind_class(task, model, class))
            return false;
    mark_drops(model);
    return true;
}
