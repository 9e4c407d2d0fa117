/* The limits on one request or owner. conf/schema.c has their names and defaults. */
#pragma once

#include <stdint.h>

struct limits {
    uint64_t body_size;
    uint64_t upload_size;
    uint64_t json_depth;
    uint64_t filter_length;
    uint64_t filter_depth;
    uint64_t expand_depth;
    uint64_t expanded_entities;
    uint64_t answer_entities;
    uint64_t answer_size;
    uint64_t query_seconds;
    uint64_t request_memory;
    uint64_t code_seconds;
    uint64_t code_write_milliseconds;
    uint64_t code_memory;
    uint64_t code_log_size;
    uint64_t session_storage_size;
    uint64_t sets_per_owner;
    uint64_t sets_total_size;
    uint64_t uploads_total_size;
    uint64_t longest_timeout;
    uint64_t waiting_clients;
    uint64_t waiting_per_owner;
};

static inline uint32_t limit_timeout(const struct limits *limits, uint64_t seconds)
{
    return (uint32_t)(seconds < limits->longest_timeout ? seconds : limits->longest_timeout);
}

/* How near one of the database's files is to its limits. */
struct file_usage {
    uint64_t map_size, file_size, used_size;
    uint64_t readers, max_readers;
};
