/* Keyword indexes and the indexes of objects against the rows, by sums as in indexes.c. */
#include <stdlib.h>

#include "store/admin/verify/audit.h"
#include "store/data/postings.h"
#include "store/data/term.h"

/* Mixes a row into the hash of a term, so that no two postings can swap rows unnoticed. */
static uint64_t hash_posting(uint64_t term_hash, uint32_t row)
{
    uint64_t mixed = term_hash + row * UINT64_C(0x9E3779B97F4A7C15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return mixed ^ mixed >> 31;
}

static bool add_hash(void *hashes, struct bytes term)
{
    uint64_t hash = audit_hash(term);
    BUF_PUSH(hashes, hash);
    return !((struct buf *)hashes)->failed;
}

static int compare_hashes(const void *a, const void *b)
{
    uint64_t one = *(const uint64_t *)a, other = *(const uint64_t *)b;
    return (one > other) - (one < other);
}

static uint64_t sum_of_row(struct task *task, const struct attribute *attribute,
                           const struct row *row)
{
    struct buf list = buf_make(task);
    if (!terms_of(task, attribute, row_value(row, attribute), add_hash, &list) || !list.len)
        return 0;
    uint64_t *hashes = BUF_ITEMS(&list, uint64_t), sum = 0;
    qsort(hashes, BUF_COUNT(&list, uint64_t), sizeof *hashes, compare_hashes);
    for (size_t i = 0; i < BUF_COUNT(&list, uint64_t); i++)
        if (!i || hashes[i] != hashes[i - 1])
            sum += hash_posting(hashes[i], row->id);
    return sum;
}

void audit_row_terms(struct audit *audit, struct census *census, const struct row *row)
{
    EACH_WITH_TERMS (attribute, census->dataclass)
        census->term_hashes[attribute->number - 1] += sum_of_row(audit->scratch, attribute, row);
}

static void blame(struct audit *audit, const struct attribute *attribute, uint32_t row,
                  const char *what)
{
    audit_damage(audit, AREA_INDEXES, "%s.%s, row %u: %s", attribute->owner->name, attribute->name,
                 row, what);
}

/* What the blocks of one index add up to. */
struct tally {
    uint64_t sum;
    uint64_t *by_row; /* optional: the same for each row */
};

static void add_block(struct audit *audit, const struct census *census,
                      const struct attribute *attribute, const struct posting_block *block,
                      struct tally *tally)
{
    uint64_t term_hash = audit_hash(block->term);
    for (size_t i = 0; i < block->count; i++) {
        uint32_t id = block->ids[i];
        tally->sum += hash_posting(term_hash, id);
        if (tally->by_row && roaring_bitmap_contains(census->rows, id))
            tally->by_row[id] += hash_posting(term_hash, id);
        else if (tally->by_row)
            blame(audit, attribute, id, "it has an entry, but does not exist");
    }
}

/* Returns whether all blocks are sound in themselves. */
static bool add_blocks(struct audit *audit, const struct census *census,
                       const struct attribute *attribute, struct tally *tally)
{
    struct key prefix;
    term_start(&prefix, attribute);
    struct cursor *cursor = cursor_open(audit->data, TABLE_INDEXES);
    struct posting_block block;
    struct bytes term = NO_BYTES;
    uint32_t last = 0;
    bool sound = true;
    EACH_WITH_PREFIX (cursor, key_bytes(&prefix)) {
        if (postings_read(audit->data, cursor, &block) &&
            (block.ids[0] > last || !bytes_equal(block.term, term))) {
            add_block(audit, census, attribute, &block, tally);
            term = block.term;
            last = block.ids[block.count - 1];
            continue;
        }
        audit_recover(audit);
        audit_damage(audit, AREA_INDEXES, "%s.%s: a block of its index is malformed",
                     attribute->owner->name, attribute->name);
        sound = false;
    }
    cursor_close(cursor);
    return sound;
}

static void find_wrong_rows(struct audit *audit, const struct census *census,
                            const struct attribute *attribute)
{
    size_t count = (size_t)roaring_bitmap_maximum(census->rows) + 1;
    struct task *task = task_scratch(census->task);
    struct tally tally = {.by_row = task ? NEW_ARRAY(task, uint64_t, count) : NULL};
    if (!tally.by_row)
        return;
    add_blocks(audit, census, attribute, &tally);
    EACH_ROW (each, census->rows) {
        struct row row;
        task_rewind(audit->scratch);
        if (census_row(audit, census, each.current_value, &row) &&
            sum_of_row(audit->scratch, attribute, &row) != tally.by_row[row.id]) {
            blame(audit, attribute, row.id, "its entries differ from what it holds");
            audit->verdict->disputes += !row.has_checksum;
        }
    }
    task_end(task);
}

void audit_terms(struct audit *audit, const struct census *census)
{
    EACH_WITH_TERMS (attribute, census->dataclass) {
        struct tally tally = {0};
        if (add_blocks(audit, census, attribute, &tally) &&
            tally.sum != census->term_hashes[attribute->number - 1])
            find_wrong_rows(audit, census, attribute);
    }
}
