/* entityctl cluster status: the hosts, the logs and etcd's members, as text or as JSON. */
#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/shell/terminal.h"
#include "core/base/clock.h"
#include "core/value/encode.h"
#include "store/cluster/status.h"

static const char *state_of(const struct host *host)
{
    return host_is_silent(host)          ? "silent"
           : host_is_copying(host)       ? "copying"
           : host->state == HOST_STOPPED ? "stopped"
                                         : "serving";
}

/* Below 0 if its clock is ahead. */
static int64_t seconds_since_report(const struct host *host)
{
    return (clock_wall_ms() - host->time) / 1000;
}

static uint64_t lag_of(const struct cluster_status *status, const struct host *host, size_t kind)
{
    uint64_t head = status->heads[kind].position;
    return head - MIN(head, host->marks[kind].position);
}

static bool has_line(struct bytes text, struct bytes line)
{
    while (text.len)
        if (bytes_equal(bytes_cut(&text, '\n'), line))
            return true;
    return false;
}

/* Takes lines off `rest` up to one that some host lacks. A host that joins has no settings yet. */
static bool next_difference(struct hosts hosts, struct bytes *rest, struct bytes *name,
                            struct bytes *value)
{
    while (rest->len) {
        *value = bytes_cut(rest, '\n');
        for (const struct host *host = hosts.items; host < hosts.items + hosts.count; host++) {
            if (host->state != HOST_JOINING && !has_line(host->settings, *value)) {
                *name = bytes_cut(value, '=');
                return true;
            }
        }
    }
    return false;
}

static struct bytes settings_of(const struct host *host)
{
    return host->state == HOST_JOINING ? NO_BYTES : host->settings;
}

static void print_host_json(struct buf *out, const struct cluster_status *status,
                            const struct host *host)
{
    buf_puts(out, "{\"name\":");
    encode_string(out, host->name);
    encode_text_member(out, "state", bytes_of(state_of(host)));
    encode_text_member(out, "problem", host->problem);
    encode_int_member(out, "secondsSinceReport", seconds_since_report(host));
    encode_text_member(out, "release", host->release);
    for (enum env_kind kind = 0; kind < ENV_KINDS; kind++)
        buf_printf(out, ",\"%s\":{\"position\":%" PRIu64 ",\"lag\":%" PRIu64 "}", env_name(kind),
                   host->marks[kind].position, lag_of(status, host, kind));
    buf_puts(out, ",\"settings\":{");
    bool first = true;
    for (struct bytes rest = settings_of(host), name, value;
         next_difference(status->hosts, &rest, &name, &value);) {
        encode_comma(out, &first);
        encode_string(out, name);
        buf_putc(out, ':');
        encode_string(out, value);
    }
    buf_puts(out, "}}");
}

static void print_cluster_json(struct buf *out, const struct cluster_status *status)
{
    encode_int_member(out, "readWindowMs", status->read_window_ms);
    for (enum env_kind kind = 0; kind < ENV_KINDS; kind++)
        buf_printf(
            out, "%s\"%s\":{\"position\":%" PRIu64 ",\"trimmed\":%" PRIu64 ",\"size\":%" PRIu64 "}",
            kind ? "," : ",\"logs\":{", env_name(kind), status->heads[kind].position,
            status->trimmed[kind].position, status->heads[kind].size - status->trimmed[kind].size);
    buf_puts(out, "},\"hosts\":[");
    for (size_t i = 0; i < status->hosts.count; i++) {
        buf_puts(out, i ? "," : "");
        print_host_json(out, status, &status->hosts.items[i]);
    }
    buf_putc(out, ']');
}

static void print_json(struct buf *out, const char *name, const struct cluster_status *status,
                       bool is_whole)
{
    buf_printf(out, "{\"name\":\"%s\"", name);
    if (is_whole)
        print_cluster_json(out, status);
    buf_puts(out, ",\"etcd\":[");
    for (size_t i = 0; i < status->member_count; i++) {
        const struct etcd_member *member = &status->members[i];
        buf_printf(out, "%s{\"healthy\":%s,\"leader\":%s", i ? "," : "",
                   member->problem ? "false" : "true", member->leads ? "true" : "false");
        encode_text_member(out, "address", member->address);
        encode_text_member(out, "version", bytes_of(member->version));
        encode_int_member(out, "size", member->size);
        encode_text_member(out, "problem", bytes_of(member->problem));
        buf_putc(out, '}');
    }
    buf_puts(out, "]}\n");
}

static void print_remark(struct buf *out, struct bytes name, struct bytes value)
{
    buf_puts(out, "    ");
    terminal_escape(out, name);
    buf_puts(out, value.ptr ? " = " : "");
    terminal_escape(out, value);
    buf_putc(out, '\n');
}

static void print_host_text(struct buf *out, const struct cluster_status *status,
                            const struct host *host)
{
    buf_puts(out, "Host ");
    terminal_escape(out, host->name);
    buf_printf(out, ": %s", state_of(host));
    for (enum env_kind kind = 0; kind < ENV_KINDS; kind++)
        buf_printf(out, ", %s at %" PRIu64 " (lag %" PRIu64 ")", env_name(kind),
                   host->marks[kind].position, lag_of(status, host, kind));
    buf_puts(out, ", release ");
    terminal_escape(out, host->release);
    int64_t age = seconds_since_report(host);
    buf_printf(out,
               age < 0 ? ", its clock is %" PRId64 " s ahead\n" : ", reported %" PRId64 " s ago\n",
               imaxabs(age));
    if (host->problem.len)
        print_remark(out, host->problem, NO_BYTES);
    for (struct bytes rest = settings_of(host), name, value;
         next_difference(status->hosts, &rest, &name, &value);)
        print_remark(out, name, value);
}

static void print_text(struct buf *out, const char *name, const struct cluster_status *status,
                       bool is_whole)
{
    if (is_whole)
        buf_printf(out, "Cluster %s, with a read window of %u ms\n", name, status->read_window_ms);
    for (enum env_kind kind = 0; is_whole && kind < ENV_KINDS; kind++)
        buf_printf(out, "Log of %s: at %" PRIu64 ", trimmed up to %" PRIu64 ", %" PRIu64 " bytes\n",
                   env_name(kind), status->heads[kind].position, status->trimmed[kind].position,
                   status->heads[kind].size - status->trimmed[kind].size);
    for (size_t i = 0; i < status->hosts.count; i++)
        print_host_text(out, status, &status->hosts.items[i]);
    for (const struct etcd_member *member = status->members;
         member < status->members + status->member_count; member++) {
        buf_printf(out, "etcd %.*s: %s%s", SHOW(member->address),
                   member->problem ? "not healthy" : "healthy",
                   member->leads ? ", the leader" : "");
        if (member->version) {
            buf_printf(out, ", %" PRId64 " bytes, version ", member->size);
            terminal_escape(out, bytes_of(member->version));
        }
        buf_putc(out, '\n');
        if (member->problem)
            print_remark(out, bytes_of(member->problem), NO_BYTES);
    }
}

static bool run(struct call *call)
{
    struct store *store = call_open_host(call);
    struct cluster_status status;
    if (!store)
        return false;
    bool is_whole = cluster_get_status(store->cluster, call->task, &status);
    (call_has(call, "json") ? print_json : print_text)(
        call->out, call->settings.cluster.cluster_name, &status, is_whole);
    return is_whole;
}

const struct command cluster_status_command = {
    .name = "cluster status",
    .arguments = "DIR",
    .summary = "Show the hosts, their lag, the logs and etcd's health.",
    .details = "Positions are those that the hosts have last reported. Under a host stand its "
               "problem, and the settings in which hosts differ. Without a quorum it exits with 1.",
    .options = json_options,
    .run = run,
};
