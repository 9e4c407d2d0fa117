/* $health and $metrics. */
#include <inttypes.h>

#include "fcgi/rest/handlers.h"
#include "fcgi/server/metrics.h"
#include "store/datastore/inventory.h"

bool handle_health(struct request *request)
{
    struct file_usage data, sets;
    return datastore_measure_files(request->datastore, &data, &sets) && request_ok(request);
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
    struct file_usage data, sets;
    struct holding_totals totals;
    if (!datastore_measure_files(request->datastore, &data, &sets) ||
        !datastore_count_holdings(request->datastore, &totals))
        return false;

    request->content_type = "text/plain; version=0.0.4; charset=utf-8";
    metrics_write(out);
    write_gauge(out, "entity_sets", "Entity sets stored.", totals.sets);
    write_gauge(out, "entity_sets_bytes", "What they count for in sets_total_size.",
                totals.sets_size);
    write_gauge(out, "logins", "Logins stored.", totals.logins);
    write_gauge_pair(out, "map_bytes", "The size that a file may reach.", data.map_size,
                     sets.map_size);
    write_gauge_pair(out, "map_used_bytes", "Pages in use.", data.used_size, sets.used_size);
    write_gauge_pair(out, "readers", "The most reader slots in use at once.", data.readers,
                     sets.readers);
    write_gauge_pair(out, "readers_max", "Reader slots.", data.max_readers, sets.max_readers);
    return true;
}
