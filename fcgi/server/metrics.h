/* Counters of requests, summed over every process that serves a database.
 *
 * They live in a file that all workers map, so they outlast any of them. The file holds nothing
 * else, and may be deleted while no server runs. */
#pragma once

#include "core/base/buf.h"

/* The number is that of the layout, so that two releases never misread each other's counters. */
#define METRICS_FILE "metrics.1"

enum metrics_error {
    METRICS_SERVER_ERROR,    /* a request failed through no fault of its own */
    METRICS_TRANSPORT_ERROR, /* the web server went away or stalled */
    METRICS_ERROR_KINDS,
};

/* Call before starting threads. If the file cannot be had, says so and counts in private. */
void metrics_open(const char *dir);
void metrics_close(void);

void metrics_count_request(int status, int64_t microseconds);
void metrics_count_error(enum metrics_error kind);

/* Prometheus' text format. */
void metrics_write(struct buf *out);
