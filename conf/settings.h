/* The settings of one database, from DIR/entityd.conf. */
#pragma once

#include "core/base/buf.h"

#define SETTINGS_FILE "entityd.conf"

enum dialect { DIALECT_4D, DIALECT_WAKANDA };
enum date_format { DATES_BY_DIALECT, DATES_ISO, DATES_LEGACY };

enum { SETTING_TEXT_SIZE = 2048 };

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

    /* [limits] */
    struct limits limits;
};

static inline bool settings_legacy_dates(const struct settings *settings)
{
    return settings->date_format == DATES_BY_DIALECT ? settings->dialect == DIALECT_WAKANDA
                                                     : settings->date_format == DATES_LEGACY;
}
