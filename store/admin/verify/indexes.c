/* Indexes against the rows, and unique values.
 *
 * Looking up every entry would jump all over the file. So the entries that an index has and those
 * that it should have are each summed as hashes, and looked up only if the sums differ. */
#include "core/query/radix.h"
#include "store/admin/verify/audit.h"
#include "store/data/index.h"
#include "store/data/term.h"

void audit_row_indexes(struct audit *audit, struct census *census, const struct row *row)
{
    EACH_INDEX (index, census->dataclass) {
        struct key key;
        if (index_key_of_row(audit->scratch, index, row, &key))
            census->index_hashes[index->number] += audit_hash(key_bytes(&key));
    }
}

static void blame(struct audit *audit, const struct index *index, uint32_t row, const char *what)
{
    struct buf name = buf_make(audit->scratch);
    for (size_t i = 0; i < index->width; i++)
        buf_printf(&name, "%s%s", i ? "+" : "", index->attributes[i]->name);
    audit_damage(audit, AREA_INDEXES, "%s.%.*s, row %u: %s", index->owner->name,
                 SHOW(buf_bytes(&name)), row, what);
}

static void find_missing(struct audit *audit, const struct census *census,
                         const struct index *index)
{
    EACH_ROW (each, census->rows) {
        struct row row;
        struct key key;
        task_rewind(audit->scratch);
        if (census_row(audit, census, each.current_value, &row) &&
            index_key_of_row(audit->scratch, index, &row, &key) &&
            !txn_get(audit->data, TABLE_INDEXES, key_bytes(&key)).ptr)
            blame(audit, index, row.id, "its entry is missing");
    }
}

static void check_entry(struct audit *audit, const struct census *census, const struct index *index,
                        struct bytes entry)
{
    uint32_t id = index_entry_row(entry);
    struct row row;
    struct key key;
    task_rewind(audit->scratch);
    if (!roaring_bitmap_contains(census->rows, id)) {
        blame(audit, index, id, "it has an entry, but does not exist");
    } else if (census_row(audit, census, id, &row) &&
               index_key_of_row(audit->scratch, index, &row, &key) &&
               !bytes_equal(entry, key_bytes(&key))) {
        blame(audit, index, id, "it has an entry for a value that it does not hold");
        audit->verdict->disputes += !row.has_checksum;
    }
}

/* Returns whether the index agrees with the rows. */
static bool check_index(struct audit *audit, const struct census *census, const struct index *index)
{
    struct key prefix;
    index_key_start(&prefix, index);
    struct cursor *cursor = cursor_open(audit->data, TABLE_INDEXES);
    uint64_t sum = 0;
    EACH_WITH_PREFIX (cursor, key_bytes(&prefix))
        sum += audit_hash(cursor->key);

    bool agrees = sum == census->index_hashes[index->number];
    if (!agrees) {
        find_missing(audit, census, index);
        EACH_WITH_PREFIX (cursor, key_bytes(&prefix))
            check_entry(audit, census, index, cursor->key);
    }
    cursor_close(cursor);
    return agrees;
}

/* A key compares exactly, and other unique text as in a query. */
static uint64_t hash_value(struct task *task, const struct attribute *attribute,
                           const struct row *row)
{
    struct bytes fragment = row_value(row, attribute);
    struct value value;
    bool is_folded = attribute != attribute->owner->key && attribute->type == TYPE_STRING &&
                     value_from_fragment(task, attribute->type, fragment, &value);
    return audit_hash(is_folded ? value.text : fragment);
}

/* `run` has the rows whose entries are alike, which they are also if folding or cutting made so. */
static void check_run(struct audit *audit, const struct census *census,
                      const struct attribute *attribute, const struct buf *run)
{
    struct keyed *items = BUF_ITEMS(run, struct keyed), *spare;
    size_t count = BUF_COUNT(run, struct keyed);
    struct row row;
    if (count < 2)
        return;
    for (size_t i = 0; i < count; i++, task_rewind(audit->scratch))
        if (census_row(audit, census, items[i].item, &row))
            items[i].key = hash_value(audit->scratch, attribute, &row);
    if (!(spare = task_alloc(audit->scratch, count, sizeof *spare)))
        return;
    radix_sort(items, spare, count);
    for (size_t i = 1; i < count; i++)
        if (items[i].key == items[i - 1].key)
            audit_damage(audit, AREA_ROWS, "%s.%s is unique, but rows %u and %u have one value",
                         attribute->owner->name, attribute->name, items[i - 1].item, items[i].item);
}

static void check_unique(struct audit *audit, const struct census *census,
                         const struct index *index)
{
    struct key prefix;
    index_key_start(&prefix, index);
    struct cursor *cursor = cursor_open(audit->data, TABLE_INDEXES);
    struct buf run = buf_make(census->task);
    struct bytes previous = NO_BYTES;
    EACH_WITH_PREFIX (cursor, key_bytes(&prefix)) {
        if (index_entry_is_null(cursor->key))
            continue;
        struct bytes value = bytes_slice(cursor->key, 0, cursor->key.len - sizeof(uint32_t));
        struct keyed item = {0, index_entry_row(cursor->key)};
        if (!bytes_equal(value, previous)) {
            check_run(audit, census, index->attributes[0], &run);
            run.len = 0;
        }
        BUF_PUSH(&run, item);
        previous = value;
    }
    check_run(audit, census, index->attributes[0], &run);
    cursor_close(cursor);
}

static bool has_index(const struct dataclass *dataclass, uint16_t number)
{
    EACH_WITH_TERMS (attribute, dataclass)
        if (number == FIRST_TERM_INDEX + attribute->number)
            return true;
    return number < dataclass->index_count;
}

void audit_indexes(struct audit *audit, const struct census *census)
{
    const struct dataclass *dataclass = census->dataclass;
    EACH_INDEX (index, dataclass)
        if (check_index(audit, census, index) && index->unique)
            check_unique(audit, census, index);

    struct cursor *cursor = cursor_open(audit->data, TABLE_INDEXES);
    EACH_ENTRY (cursor, census)
        if (cursor->key.len < 4 || !has_index(dataclass, load_be16(cursor->key.ptr + 2)))
            audit_damage(audit, AREA_INDEXES, "%s: an entry belongs to no index", dataclass->name);
    cursor_close(cursor);
}
