/* What a check of a whole database has found. */
#pragma once

#include "core/base/buf.h"

/* Where damage lies. */
enum area {
    AREA_FILES,
    AREA_ROWS,
    AREA_MEDIA,
    AREA_COUNTERS,
    AREA_LIVE,
    AREA_COLUMNS,
    AREA_INDEXES,
    AREA_ACCOUNTS,
    AREA_LEASES,
    AREA_SETS,
    AREA_LOCKS,
    AREA_COUNT
};

enum remedy { REMEDY_REINDEX, REMEDY_DROP_SETS, REMEDY_RESTORE };

extern const struct area_info {
    const char *name;
    enum remedy remedy;
} area_table[AREA_COUNT];

enum { FINDINGS_PER_AREA = 20 };

struct verdict {
    struct task *task;
    uint64_t entities, sets;
    uint64_t unchecked_entities, unchecked_sets; /* that lack some checksum */
    uint64_t disputes; /* findings in which a row without a checksum may be the one that is wrong */
    uint64_t total;    /* of the counts below */
    struct damage {
        uint64_t count;
        const char *findings[FINDINGS_PER_AREA]; /* the first ones; they hold users' bytes */
    } damage[AREA_COUNT];
    struct buf notes; /* of const char *: what is legal, but worth knowing */
};
