/* The settings of one database, from DIR/entityd.conf. */
#pragma once

#include "core/base/buf.h"

#define SETTINGS_FILE "entityd.conf"

enum dialect { DIALECT_4D, DIALECT_WAKANDA };
enum date_format { DATES_BY_DIALECT, DATES_ISO, DATES_LEGACY };

enum { SETTING_TEXT_SIZE = 2048 };

enum { SETTING_NAME_SIZE = 65, SETTING_PATH_SIZE = 200 };

/* [cluster] */
struct cluster_settings {
    char etcd[SETTING_TEXT_SIZE]; /* HOST:PORT, separated by blanks; empty on a single host */
    char cluster_name[SETTING_NAME_SIZE], host_name[SETTING_NAME_SIZE];
    char etcd_ca[SETTING_PATH_SIZE], etcd_cert[SETTING_PATH_SIZE], etcd_key[SETTING_PATH_SIZE];
    uint64_t etcd_insecure; /* 0 or 1 */
    uint64_t read_window_ms;
    uint64_t log_size;
};

/* A plain value: it holds no pointers and may be copied. */
struct settings {
    /* [server] */
    uint64_t workers;
    uint64_t threads;
    uint64_t max_threads;
    uint64_t socket_seconds;
    uint64_t log_requests; /* 0 or 1 */

    /* [protocol] */
    char name[SETTING_TEXT_SIZE];
    uint64_t dialect;     /* enum dialect */
    uint64_t date_format; /* enum date_format */
    uint64_t set_timeout;

    /* [access] */
    char cookie_name[SETTING_TEXT_SIZE];
    char cors_origins[SETTING_TEXT_SIZE];
    uint64_t login_minutes;
    uint64_t logins_per_user;
    uint64_t login_failures;
    uint64_t login_failure_seconds;

    /* [storage] */
    uint64_t data_map_size;
    uint64_t sets_map_size;
    uint64_t readers;
    char archive[SETTING_PATH_SIZE]; /* a folder, or empty */

    /* [limits] */
    struct limits limits;

    struct cluster_settings cluster;
};

static inline bool settings_name_cluster(const struct settings *settings)
{
    return settings->cluster.etcd[0] != '\0';
}

static inline bool settings_legacy_dates(const struct settings *settings)
{
    return settings->date_format == DATES_BY_DIALECT ? settings->dialect == DIALECT_WAKANDA
                                                     : settings->date_format == DATES_LEGACY;
}
