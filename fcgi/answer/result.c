#include "fcgi/answer/result.h"

#include "core/value/encode.h"
#include "fcgi/answer/entity.h"

struct writing {
    struct buf *out;
    struct datastore *datastore;
    struct bytes list, expand;
    struct printer **printers; /* by dataclass position */
};

static struct printer *printer_of(struct writing *writing, const struct dataclass *dataclass)
{
    struct datastore *datastore = writing->datastore;
    const struct model *model = datastore->model;
    if (!writing->printers &&
        !(writing->printers = task_zalloc(datastore->task, model->dataclass_count, sizeof(void *))))
        return NULL;
    struct printer **printer = &writing->printers[dataclass - model->dataclasses];
    if (!*printer)
        *printer = printer_new(
            writing->out, datastore->actor->database->settings,
            datastore_projection(datastore, dataclass, writing->list, writing->expand), STYLE_REST);
    return *printer;
}

/* A selection within a result has its first page. */
static bool write_entities(void *context, struct buf *out, const struct datum *datum)
{
    const struct dataclass *dataclass =
        datum->kind == DATUM_ENTITY ? datum->entity->dataclass : datum->selection->dataclass;
    struct printer *printer = printer_of(context, dataclass);
    struct page page;
    if (printer && datum->kind == DATUM_ENTITY) {
        print_open_entity(printer, datum->entity);
    } else if (printer && selection_page(datum->selection, 0, default_top(dataclass), &page)) {
        buf_putc(out, '{');
        print_dataclass(out, dataclass);
        print_page(printer, &page);
    }
    buf_putc(out, '}');
    return !task_failed(out->task);
}

bool result_write(struct buf *out, struct datastore *datastore, const struct datum *result,
                  struct bytes list, struct bytes expand)
{
    struct writing writing = {.out = out, .datastore = datastore};
    if (result->kind == DATUM_ENTITY) {
        writing.list = list;
        writing.expand = expand;
        return write_entities(&writing, out, result);
    }
    buf_puts(out, "{\"result\":");
    datum_encode(out, result, write_entities, &writing);
    buf_putc(out, '}');
    return !task_failed(out->task);
}
