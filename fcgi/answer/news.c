#include "fcgi/answer/news.h"

#include "core/value/encode.h"
#include "fcgi/answer/entity.h"

struct news_writer {
    struct buf *out;
    struct datastore *datastore;
    const struct feed *feed;
    bool is_stream, is_first;
    struct printer **printers; /* by the position of a dataclass, once needed */
    struct buf reloads;        /* of a page, which has them after its changes */
};

struct news_writer *news_writer_new(struct buf *out, struct datastore *datastore,
                                    const struct feed *feed, bool is_stream)
{
    struct news_writer *writer = NEW(out->task, struct news_writer);
    if (!writer)
        return NULL;
    *writer = (struct news_writer){
        .out = out,
        .datastore = datastore,
        .feed = feed,
        .is_stream = is_stream,
        .is_first = true,
        .printers = task_zalloc(out->task, datastore->model->dataclass_count, sizeof(void *)),
        .reloads = buf_make(out->task)};
    buf_puts(out, is_stream ? "" : "{\"changes\":[");
    return writer->printers ? writer : NULL;
}

static void write_entity(struct news_writer *writer, const struct entity *entity)
{
    struct datastore *datastore = writer->datastore;
    struct printer **printer = &writer->printers[entity->dataclass - datastore->model->dataclasses];
    if (!*printer)
        *printer = printer_new(
            writer->out, datastore->actor->database->settings,
            datastore_projection(datastore, entity->dataclass, NO_BYTES, NO_BYTES), STYLE_REST);
    if (*printer)
        print_entity(*printer, entity);
    /* It holds up the whole feed, so say which it is. */
    if (error_cause(datastore->task->error) == ERR_CODE)
        task_locate_error(datastore->task, "The entity %.*s of %s", SHOW(entity_key(entity)),
                          entity->dataclass->name);
}

static void write_object(struct news_writer *writer, struct buf *out, const struct news *news)
{
    buf_puts(out, "{\"__DATACLASS\":");
    encode_string(out, bytes_of(news->dataclass->name));
    if (news->kind != NEWS_RELOAD) {
        buf_putc(out, ',');
        print_key_as_text(out, news->key);
    }
    encode_int_member(out, GLOBAL_STAMP, news->stamp);
    if (news->kind == NEWS_DELETED)
        buf_puts(out, ",\"deleted\":true");
    if (news->kind == NEWS_SAVED) {
        buf_puts(out, ",\"entity\":");
        write_entity(writer, &news->entity);
    }
    buf_putc(out, '}');
}

static void write_id(struct news_writer *writer)
{
    if (!feed_has_cursor(writer->feed))
        return;
    buf_puts(writer->out, "id: ");
    feed_write_cursor(writer->out, writer->feed);
    buf_putc(writer->out, '\n');
}

/* JSON has its line breaks escaped, so one line holds all the data. */
static void write_event(struct news_writer *writer, const struct news *news)
{
    bool is_reload = news->kind == NEWS_RELOAD;
    buf_puts(writer->out, is_reload ? "event: reload\n" : "");
    write_id(writer);
    buf_puts(writer->out, is_reload ? "data: [" : "data: ");
    write_object(writer, writer->out, news);
    buf_puts(writer->out, is_reload ? "]\n\n" : "\n\n");
}

void news_write(struct news_writer *writer, const struct news *news)
{
    if (writer->is_stream) {
        write_event(writer, news);
    } else if (news->kind == NEWS_RELOAD) {
        buf_puts(&writer->reloads, writer->reloads.len ? "," : ",\"reload\":[");
        write_object(writer, &writer->reloads, news);
    } else {
        encode_comma(writer->out, &writer->is_first);
        write_object(writer, writer->out, news);
    }
}

void news_finish(struct news_writer *writer)
{
    struct buf *out = writer->out;
    buf_putc(out, ']');
    buf_put(out, buf_bytes(&writer->reloads));
    buf_puts(out, writer->reloads.len ? "],\"cursor\":\"" : ",\"cursor\":\"");
    feed_write_cursor(out, writer->feed);
    buf_puts(out, feed_has_more(writer->feed) ? "\",\"more\":true}" : "\",\"more\":false}");
}

void news_write_heartbeat(struct news_writer *writer)
{
    buf_puts(writer->out, ":\n");
    write_id(writer);
    buf_putc(writer->out, '\n');
}
