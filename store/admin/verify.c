#include "store/admin/verify.h"

#include <inttypes.h>

#include "store/admin/snapshot.h"
#include "store/admin/verify/audit.h"
#include "store/data/counters.h"
#include "store/data/stamps.h"

const struct area_info area_table[AREA_COUNT] = {
    [AREA_FILES] = {"files", REMEDY_RESTORE},     [AREA_ROWS] = {"rows", REMEDY_RESTORE},
    [AREA_MEDIA] = {"media", REMEDY_RESTORE},     [AREA_COUNTERS] = {"counters", REMEDY_REINDEX},
    [AREA_LIVE] = {"live", REMEDY_REINDEX},       [AREA_COLUMNS] = {"columns", REMEDY_REINDEX},
    [AREA_INDEXES] = {"indexes", REMEDY_REINDEX}, [AREA_ACCOUNTS] = {"accounts", REMEDY_RESTORE},
    [AREA_LEASES] = {"leases", REMEDY_DROP_SETS}, [AREA_SETS] = {"sets", REMEDY_DROP_SETS},
    [AREA_LOCKS] = {"locks", REMEDY_DROP_SETS},
};

/* The other checks walk along the leaves, and would not meet a wrong signpost above them. */
static void check_tree(struct audit *audit, struct txn *txn, enum table table)
{
    struct cursor *cursor = cursor_open(txn, table);
    uint64_t count = 0, lost = 0, expected = txn_table_usage(txn, table).entries;
    for (bool found = cursor_seek(cursor, NO_BYTES); found && count <= expected;
         found = cursor_next(cursor), count++)
        lost += txn_get(txn, table, cursor->key).ptr != cursor->value.ptr;
    cursor_close(cursor);
    if (!audit_caught(audit, AREA_FILES, table_name(table)) && (lost || count != expected))
        audit_damage(audit, AREA_FILES, "the pages of the table %s do not form a sound tree",
                     table_name(table));
}

static void check_meta(struct audit *audit)
{
    audit->highest_number = store_highest_number(audit->data);
    snapshot_time(audit->data);
    audit->next_stamp = stamps_next(audit->data);
    stamps_pruned(audit->data);
    EACH_DATACLASS (dataclass, audit->data->model)
        stamps_reset_of(audit->data, dataclass);
    audit_caught(audit, AREA_FILES, table_name(TABLE_META));
}

static void check_owners(struct audit *audit, enum table table, enum area area)
{
    struct cursor *cursor = cursor_open(audit->data, table);
    struct key next = {0};
    while (cursor_seek(cursor, key_bytes(&next))) {
        uint16_t number = cursor->key.len < 2 ? 0 : load_be16(cursor->key.ptr);
        if (!model_dataclass_numbered(audit->data->model, number))
            audit_damage(audit, area, "there are entries for dataclass %u, which the model lacks",
                         number);
        if (cursor->key.len < 2 || number == MAX_DATACLASS_NUMBER)
            break;
        key_start(&next, (uint16_t)(number + 1));
    }
    cursor_close(cursor);
}

static bool check_dataclass(struct audit *audit, struct task *task,
                            const struct dataclass *dataclass)
{
    struct census census = {.task = task, .dataclass = dataclass};
    if (dataclass->number > audit->highest_number)
        audit_damage(audit, AREA_FILES, "%s has a number above highest_dataclass", dataclass->name);
    census.counters = counters_get(audit->data, dataclass);
    audit_recover(audit);
    if (!audit_rows(audit, &census))
        return false;

    audit->verdict->entities += rowset_count(census.rows);
    audit_media(audit, &census);
    audit_counters(audit, &census);
    if (audit->knows_derived) {
        audit_live(audit, &census);
        audit_columns(audit, &census);
        audit_indexes(audit, &census);
        audit_terms(audit, &census);
    }
    return !task_failed(task);
}

static void check_data(struct audit *audit)
{
    check_owners(audit, TABLE_ROWS, AREA_ROWS);
    check_owners(audit, TABLE_MEDIA, AREA_MEDIA);
    check_owners(audit, TABLE_COUNTERS, AREA_COUNTERS);
    audit->knows_derived = store_derived_is_current(audit->data);
    audit->has_layout1 = store_derived_is_layout1(audit->data);
    if (audit->knows_derived) {
        check_owners(audit, TABLE_LIVE, AREA_LIVE);
        check_owners(audit, TABLE_COLUMNS, AREA_COLUMNS);
        check_owners(audit, TABLE_INDEXES, AREA_INDEXES);
    } else {
        audit_note(audit, "Indexes, columns and relations were not checked: another release "
                          "derived them, and the first writer will rebuild them");
    }

    struct task *task = task_scratch(audit->verdict->task);
    EACH_DATACLASS (dataclass, audit->data->model) {
        if (!task || !check_dataclass(audit, task, dataclass))
            return;
        task_rewind(task);
    }
    /* Relations are followed through the indexes. */
    if (audit->knows_derived && audit->verdict->total == 0)
        audit_relations(audit);
    audit_accounts(audit);
}

static void note_missing_checksums(struct audit *audit)
{
    const struct verdict *verdict = audit->verdict;
    if (verdict->unchecked_entities || verdict->unchecked_sets)
        audit_note(audit,
                   "Entities without checksums: %" PRIu64 ". Entity sets without: %" PRIu64
                   ". Damage to them can go unnoticed, until entityctl checksum adds them",
                   verdict->unchecked_entities, verdict->unchecked_sets);
}

bool verify(struct task *task, const char *dir, const struct settings *settings,
            struct verdict *verdict)
{
    return verify_store(task, store_open(task, dir, settings, STORE_READ), verdict);
}

bool verify_store(struct task *task, struct store *store, struct verdict *verdict)
{
    *verdict = (struct verdict){.task = task, .notes = buf_make(task)};
    struct audit audit = {.verdict = verdict, .scratch = store ? task_scratch(task) : NULL};
    if (!audit.scratch || !(audit.sets = txn_begin_read(task, store->sets)) ||
        !(audit.data = store_begin_read(store, task)))
        return audit_caught(&audit, AREA_FILES, "it cannot be opened");

    for (enum table table = 0; table < TABLE_COUNT; table++)
        check_tree(&audit, table < TABLE_SETS_META ? audit.data : audit.sets, table);
    check_meta(&audit);
    /* A walk through an unsound tree need not end. */
    if (verdict->total == 0) {
        audit_leases(&audit);
        audit_locks(&audit);
        /* sets/ churns, and cannot reuse its pages while it is read. */
        txn_abort(audit.sets);
        check_data(&audit);
        note_missing_checksums(&audit);
    }
    txn_abort(audit.sets);
    txn_abort(audit.data);
    return !task_failed(task);
}
