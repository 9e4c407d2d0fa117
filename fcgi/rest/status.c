/* $health, $ready and $metrics. */
#include <inttypes.h>

#include "fcgi/rest/handlers.h"
#include "fcgi/server/metrics.h"
#include "store/datastore/host.h"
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

static void write_gauge_pair(struct buf *out, const char *name, const char *label, const char *help,
                             uint64_t data, uint64_t sets)
{
    write_gauge_head(out, name, help);
    buf_printf(out, "entityd_%s{%s=\"data\"} %" PRIu64 "\n", name, label, data);
    buf_printf(out, "entityd_%s{%s=\"sets\"} %" PRIu64 "\n", name, label, sets);
}

static void write_cluster_counts(struct buf *out, const uint64_t *counts)
{
    static const struct {
        const char *name, *help;
        bool is_time;
    } counters[CLUSTER_COUNTS] = {
        [COUNT_ETCD_CALLS] = {"etcd_calls", "Calls to etcd.", false},
        [COUNT_ETCD_FAILURES] = {"etcd_failures", "Calls to etcd that have failed.", false},
        [COUNT_CHECKS] = {"checks", "Checks for new entries, which requests share.", false},
        [COUNT_CHECK_WAIT_US] = {"check_wait_seconds", "Time that requests have waited for them.",
                                 true},
        [COUNT_TURNS] = {"turns", "Turns to write, which requests share.", false},
        [COUNT_TURN_WAIT_US] = {"turn_wait_seconds", "Time spent waiting for them.", true},
        [COUNT_UNKNOWN_OUTCOMES] = {"unknown_outcomes", "Commits that etcd has not answered.",
                                    false},
        [COUNT_COPIES] = {"copies", "Times that this host has copied afresh.", false},
    };
    for (size_t i = 0; i < CLUSTER_COUNTS; i++) {
        const char *name = counters[i].name;
        buf_printf(out, "# HELP entityd_cluster_%s_total %s\n", name, counters[i].help);
        buf_printf(out, "# TYPE entityd_cluster_%s_total counter\n", name);
        if (counters[i].is_time)
            buf_printf(out, "entityd_cluster_%s_total %.6f\n", name, (double)counts[i] / 1e6);
        else
            buf_printf(out, "entityd_cluster_%s_total %" PRIu64 "\n", name, counts[i]);
    }
}

static bool write_cluster(struct request *request)
{
    struct buf *out = request->out;
    struct cluster_gauges gauges;
    if (!host_measure(request->actor->database, request->task, &gauges))
        return false;
    write_gauge(out, "cluster_ready", "Whether this host is in step.", gauges.is_ready);
    write_gauge_pair(out, "cluster_position", "log", "Entries that this host has applied.",
                     gauges.data_position, gauges.sets_position);
    write_gauge_pair(out, "cluster_lag", "log", "Entries that it knows of, and has not.",
                     gauges.data_lag, gauges.sets_lag);
    write_cluster_counts(out, gauges.counts);
    return true;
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
    write_gauge_pair(out, "map_bytes", "env", "The size that a file may reach.", data.map_size,
                     sets.map_size);
    write_gauge_pair(out, "map_used_bytes", "env", "Pages in use.", data.used_size, sets.used_size);
    write_gauge_pair(out, "readers", "env", "The most reader slots in use at once.", data.readers,
                     sets.readers);
    write_gauge_pair(out, "readers_max", "env", "Reader slots.", data.max_readers,
                     sets.max_readers);
    return !settings_name_cluster(request->settings) || write_cluster(request);
}
