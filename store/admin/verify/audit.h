/* What the checks of verify.h share. Each reports what it finds and goes on. */
#pragma once

#include "core/query/rowset.h"
#include "store/admin/verify/verdict.h"
#include "store/data/counters.h"
#include "store/data/row.h"
#include "store/sets/lease.h"

struct audit {
    struct verdict *verdict;
    struct txn *data, *sets;
    struct task *scratch;    /* any check may rewind it */
    uint16_t highest_number; /* that a dataclass has ever had */
    int64_t next_stamp;
    bool knows_derived; /* indexes and columns are laid out as this build would */
    bool has_layout1;   /* they are as layout1.h reads them */
};

void audit_damage(struct audit *audit, enum area area, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void audit_note(struct audit *audit, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* If the store has just failed with ERR_DAMAGED, makes that a finding about `place`, and lets the
 * transactions go on. Returns whether it did. */
bool audit_caught(struct audit *audit, enum area area, const char *place);

/* Forgets such a failure, for a caller that has better words. Returns whether there was one. */
bool audit_recover(struct audit *audit);

/* Equal for equal bytes, and for others by a chance of 2^-64. */
uint64_t audit_hash(struct bytes bytes);

/* What one pass over the rows of a dataclass has seen. */
struct census {
    struct task *task; /* lasts for the dataclass */
    const struct dataclass *dataclass;
    struct counters counters; /* as stored */
    rowset *rows;
    rowset *unsound;        /* those among them from which nothing can be derived */
    int64_t *highest;       /* by attribute position: the greatest value of a sequence */
    uint64_t *index_hashes; /* by index: the sum of the hashes of the entries it should have */
    uint64_t *term_hashes;  /* the same for keyword and object indexes, by attribute number - 1 */
};

/* False if the row is missing or unsound. */
bool census_row(struct audit *audit, const struct census *census, uint32_t id, struct row *row);

/* "Employee, row 7, key 12", for a finding. `row` is what can be read of it, or NULL. It lives in
 * the scratch task. */
const char *census_name_entity(struct audit *audit, const struct census *census, enum area area,
                               uint32_t id, const struct row *row);

/* The storage attribute of that number, or NULL. */
const struct attribute *census_attribute(const struct census *census, uint16_t number);

/* Visits the entries of a table that belong to the census's dataclass. */
#define EACH_ENTRY(cursor, census)                                                                 \
    EACH_WITH_PREFIX (                                                                             \
        cursor,                                                                                    \
        ((struct bytes){(const char *)&(uint16_t){htobe16((census)->dataclass->number)}, 2}))

/* Fills the census, and hands each sound row to the three functions after it. */
bool audit_rows(struct audit *audit, struct census *census);
/* Returns whether all has checksums. */
bool audit_row_media(struct audit *audit, const struct census *census, const struct row *row);
void audit_row_indexes(struct audit *audit, struct census *census, const struct row *row);
void audit_row_terms(struct audit *audit, struct census *census, const struct row *row);

/* From the other side: what is stored, against the census. */
void audit_media(struct audit *audit, const struct census *census);
void audit_counters(struct audit *audit, const struct census *census);
void audit_live(struct audit *audit, const struct census *census);
void audit_columns(struct audit *audit, const struct census *census);
void audit_indexes(struct audit *audit, const struct census *census);
void audit_terms(struct audit *audit, const struct census *census);

void audit_relations(struct audit *audit);
void audit_accounts(struct audit *audit);

void audit_leases(struct audit *audit);
void audit_locks(struct audit *audit);

/* The detail and the parts of one lease. */
void audit_lease_content(struct audit *audit, const struct lease *lease);
