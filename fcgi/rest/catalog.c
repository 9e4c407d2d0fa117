/* $catalog: the dataclasses and functions that the actor may know of. */
#include "core/access/catalog.h"

#include "core/value/encode.h"
#include "fcgi/answer/link.h"
#include "fcgi/rest/handlers.h"

static void write_brief(struct request *request, const struct dataclass *dataclass)
{
    struct buf *out = request->out;
    buf_puts(out, "{\"name\":");
    encode_string(out, bytes_of(dataclass->name));
    buf_puts(out, ",\"uri\":\"/rest/$catalog/");
    encode_url_piece(out, bytes_of(dataclass->name));
    buf_puts(out, "\",\"dataURI\":\"");
    link_dataclass(out, dataclass);
    buf_puts(out, "\"}");
}

static void write_full(struct request *request, const struct dataclass *dataclass)
{
    catalog_write_dataclass(request->out, dataclass, request->actor->access,
                            request_is_wakanda(request) ? "Collection" : "Selection");
}

static void write_start(struct request *request)
{
    buf_printf(request->out, "{\"__UNIQID\":\"%s\",\"dataClasses\":[",
               uuid_format(database_origin(request->actor->database)).text);
}

static bool write_all(struct request *request,
                      void (*write)(struct request *, const struct dataclass *))
{
    bool first = true;
    write_start(request);
    EACH_DATACLASS (dataclass, request->datastore->model) {
        if (!dataclass->exposed || !access_describes(request->actor->access, dataclass))
            continue;
        encode_comma(request->out, &first);
        write(request, dataclass);
    }
    buf_putc(request->out, ']');
    catalog_write_code(request->out, request->code, request->actor->access);
    buf_putc(request->out, '}');
    return true;
}

bool handle_catalog(struct request *request)
{
    return write_all(request, write_brief);
}

static bool require_describing(struct request *request, const struct dataclass *dataclass)
{
    const struct access *access = request->actor->access;
    return access_describes(access, dataclass) ||
           (access_require(request->task, access, ACTION_READ, dataclass) &&
            fail(request->task, ERR_MAY_NOT_READ, "No permission to describe the %s dataclass",
                 dataclass->name));
}

bool handle_catalog_details(struct request *request)
{
    if (bytes_is_nocase(request->url.rest, "$all"))
        return write_all(request, write_full);

    write_start(request);
    for (struct bytes rest = request->url.rest; rest.ptr;) {
        const struct dataclass *dataclass =
            datastore_dataclass(request->datastore, bytes_trim(bytes_cut(&rest, ',')));
        if (!dataclass || !require_describing(request, dataclass))
            return false;
        write_full(request, dataclass);
        buf_puts(request->out, rest.ptr ? "," : "]}");
    }
    return true;
}
