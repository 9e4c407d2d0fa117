#include "fcgi/server/metrics.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <sched.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/mman.h>

#include "conf/file.h"
#include "fcgi/server/log.h"

static const int64_t bucket_microseconds[] = {
    100,   250,    500,    1000,   2500,    5000,    10000,   25000,
    50000, 100000, 250000, 500000, 1000000, 2500000, 5000000, 10000000,
};

/* Where each counter is in a shard. */
enum {
    FIRST_CLASS = 0, /* 1xx to 5xx */
    FIRST_BUCKET = FIRST_CLASS + 5,
    TOTAL_MICROSECONDS = FIRST_BUCKET + COUNT(bucket_microseconds) + 1,
    FIRST_ERROR,
    COUNTERS = FIRST_ERROR + METRICS_ERROR_KINDS,
};

/* One per core, so that cores do not fight over a cache line. */
struct shard {
    alignas(64) _Atomic uint64_t counters[COUNTERS];
};

enum { SHARDS = 64 };

static struct shard private_shards[SHARDS];
static struct shard *shards = private_shards;

void metrics_open(const char *dir)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/" METRICS_FILE, dir);
    void *map = file_map(path, sizeof private_shards);
    if (!map)
        log_line("Metrics cover this process only: %s: %s", path, strerror(errno));
    else
        shards = map;
}

void metrics_close(void)
{
    if (shards != private_shards)
        munmap(shards, sizeof private_shards);
    shards = private_shards;
}

static void add(size_t counter, uint64_t amount)
{
    struct shard *shard = &shards[(unsigned)sched_getcpu() % SHARDS];
    atomic_fetch_add_explicit(&shard->counters[counter], amount, memory_order_relaxed);
}

static uint64_t total(size_t counter)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < SHARDS; i++)
        sum += atomic_load_explicit(&shards[i].counters[counter], memory_order_relaxed);
    return sum;
}

void metrics_count_request(int status, int64_t microseconds)
{
    size_t bucket = 0;
    while (bucket < COUNT(bucket_microseconds) && microseconds > bucket_microseconds[bucket])
        bucket++;
    add(FIRST_CLASS + (size_t)MIN(MAX(status / 100, 1), 5) - 1, 1);
    add(FIRST_BUCKET + bucket, 1);
    add(TOTAL_MICROSECONDS, (uint64_t)microseconds);
}

void metrics_count_error(enum metrics_error kind)
{
    add(FIRST_ERROR + (size_t)kind, 1);
}

static void write_requests(struct buf *out)
{
    buf_puts(out, "# HELP entityd_requests_total Requests answered, by class of status.\n"
                  "# TYPE entityd_requests_total counter\n");
    for (size_t digit = 2; digit <= 5; digit++)
        buf_printf(out, "entityd_requests_total{status=\"%zuxx\"} %" PRIu64 "\n", digit,
                   total(FIRST_CLASS + digit - 1));
}

static void write_latency(struct buf *out)
{
#define LATENCY "entityd_request_duration_seconds"
    buf_puts(out, "# HELP " LATENCY " Time from a request's arrival until its answer is ready.\n"
                  "# TYPE " LATENCY " histogram\n");
    uint64_t count = 0;
    for (size_t i = 0; i < COUNT(bucket_microseconds); i++) {
        count += total(FIRST_BUCKET + i);
        buf_printf(out, LATENCY "_bucket{le=\"%g\"} %" PRIu64 "\n",
                   (double)bucket_microseconds[i] / 1e6, count);
    }
    count += total(FIRST_BUCKET + COUNT(bucket_microseconds));
    buf_printf(out, LATENCY "_bucket{le=\"+Inf\"} %" PRIu64 "\n", count);
    buf_printf(out, LATENCY "_sum %.6f\n", (double)total(TOTAL_MICROSECONDS) / 1e6);
    buf_printf(out, LATENCY "_count %" PRIu64 "\n", count);
}

static void write_errors(struct buf *out)
{
    static const char *const kinds[METRICS_ERROR_KINDS] = {"server", "transport"};
    buf_puts(out, "# HELP entityd_errors_total Failures of the server, or of its connections.\n"
                  "# TYPE entityd_errors_total counter\n");
    for (size_t i = 0; i < COUNT(kinds); i++)
        buf_printf(out, "entityd_errors_total{kind=\"%s\"} %" PRIu64 "\n", kinds[i],
                   total(FIRST_ERROR + i));
}

void metrics_write(struct buf *out)
{
    write_requests(out);
    write_latency(out);
    write_errors(out);
}
