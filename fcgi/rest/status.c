/* $info, $health and $metrics. */
#include <inttypes.h>

#include "core/base/clock.h"
#include "core/value/date.h"
#include "core/value/encode.h"
#include "fcgi/rest/handlers.h"
#include "fcgi/server/metrics.h"

enum { MAX_LISTED_SETS = 10000 };

struct listing {
    struct request *request;
    struct buf items;
    size_t count;
};

static void write_set(struct buf *out, const struct entity_set *set,
                      const struct dataclass *dataclass)
{
    const struct lease *lease = &set->lease;
    buf_printf(out, "%s{\"id\":\"%s\"", out->len ? "," : "", uuid_format(&lease->id).text);
    encode_text_member(out, "dataClass", bytes_of(dataclass->name));
    encode_int_member(out, "selectionSize", set->count);
    buf_printf(out, ",\"sorted\":%s,\"refreshed\":", set->ordered ? "true" : "false");
    date_encode(out, lease->used, DATE_INSTANT);
    buf_puts(out, ",\"expires\":");
    date_encode(out, lease->used + (int64_t)lease->timeout * 1000, DATE_INSTANT);
    buf_putc(out, '}');
}

static bool list_set(void *context, const struct lease *lease)
{
    struct listing *listing = context;
    struct request *request = listing->request;
    struct entity_set set;
    if (!entity_set_of_lease(request->sets, lease, &set))
        return false;
    const struct dataclass *dataclass =
        model_dataclass_numbered(request->data->model, set.dataclass_number);
    if (lease_end(lease) > clock_wall_ms() && dataclass && dataclass->exposed &&
        access_allows(request->caller.access, ACTION_READ, dataclass) &&
        listing->count++ < MAX_LISTED_SETS)
        write_set(&listing->items, &set, dataclass);
    return true;
}

bool handle_info(struct request *request)
{
    struct buf *out = request->out;
    struct txn *sets = request_sets(request);
    struct listing listing = {request, buf_make(request->task), 0};
    if (!sets ||
        !lease_each(sets, LEASE_SET, request->caller.is_admin ? NO_BYTES : request->caller.owner,
                    list_set, &listing))
        return false;

    struct env_usage usage = txn_usage(sets);
    buf_printf(out, "{\"cacheSize\":%" PRIu64 ",\"usedCache\":%" PRIu64 ",\"entitySetCount\":%zu",
               usage.map_size, usage.used_size, listing.count);
    if (listing.count) {
        buf_puts(out, ",\"entitySet\":[");
        buf_put(out, buf_bytes(&listing.items));
        buf_putc(out, ']');
    }
    buf_puts(out, ",\"ProgressInfo\":[]");
    caller_write_info(request);
    buf_putc(out, '}');
    return true;
}

bool handle_health(struct request *request)
{
    return request_sets(request) && request_ok(request);
}

static void write_gauge_head(struct buf *out, const char *name, const char *help)
{
    buf_printf(out, "# HELP entityd_%s %s\n# TYPE entityd_%s gauge\n", name, help, name);
}

static void write_gauge(struct buf *out, const char *name, const char *help, uint64_t value)
{
    write_gauge_head(out, name, help);
    buf_printf(out, "entityd_%s %" PRIu64 "\n", name, value);
}

static void write_gauge_pair(struct buf *out, const char *name, const char *help, uint64_t data,
                             uint64_t sets)
{
    write_gauge_head(out, name, help);
    buf_printf(out, "entityd_%s{env=\"data\"} %" PRIu64 "\n", name, data);
    buf_printf(out, "entityd_%s{env=\"sets\"} %" PRIu64 "\n", name, sets);
}

bool handle_metrics(struct request *request)
{
    struct buf *out = request->out;
    if (!request_sets(request))
        return false;
    struct lease_usage stored = lease_usage(request->sets, LEASE_SET, NO_BYTES);
    struct env_usage data = txn_usage(request->data), sets = txn_usage(request->sets);

    request->content_type = "text/plain; version=0.0.4; charset=utf-8";
    metrics_write(out);
    write_gauge(out, "entity_sets", "Entity sets stored.", stored.count);
    write_gauge(out, "entity_sets_bytes", "What they count for in sets_total_size.", stored.size);
    write_gauge(out, "logins", "Logins stored.",
                lease_usage(request->sets, LEASE_LOGIN, NO_BYTES).count);
    write_gauge_pair(out, "map_bytes", "The size that a file may reach.", data.map_size,
                     sets.map_size);
    write_gauge_pair(out, "map_used_bytes", "Pages in use.", data.used_size, sets.used_size);
    write_gauge_pair(out, "readers", "The most reader slots in use at once.", data.readers,
                     sets.readers);
    write_gauge_pair(out, "readers_max", "Reader slots.", data.max_readers, sets.max_readers);
    return true;
}
