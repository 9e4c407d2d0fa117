#include "store/data/term_batch.h"

#include "core/base/clock.h"
#include "core/query/radix.h"
#include "store/kv/checksum.h"

enum { FIRST_SLOTS = 64, FULL_SIZE = 96 << 20 };

struct entry {
    size_t offset; /* in `texts` */
    uint32_t length, hash;
    uint32_t last_row;
    uint32_t count; /* of its rows; while draining, where the next of them goes */
};

struct source {
    uint32_t row, term_count;
};

struct term_batch {
    struct task *task;
    struct buf texts, entries; /* each term once */
    struct buf numbers;        /* of u32: the entries of one source after another */
    struct buf sources;
    struct source current;

    uint32_t *slots; /* a hash table of entries' numbers + 1, at most half full */
    size_t slot_count;
    uint64_t seed; /* so that no data collides every time */
};

struct term_batch *term_batch_new(struct task *task)
{
    struct term_batch *batch = NEW(task, struct term_batch);
    if (batch) {
        batch->task = task;
        batch->texts = batch->entries = batch->numbers = batch->sources = buf_make(task);
        batch->seed = (uint64_t)clock_steady_us();
    }
    return batch;
}

static struct bytes term_of(const struct term_batch *batch, const struct entry *entry)
{
    return (struct bytes){batch->texts.ptr + entry->offset, entry->length};
}

/* Where the term is, or would be put. */
static uint32_t *find_slot(const struct term_batch *batch, struct bytes term, uint32_t hash)
{
    const struct entry *entries = BUF_ITEMS(&batch->entries, struct entry);
    for (size_t at = hash;; at++) {
        uint32_t *slot = &batch->slots[at & (batch->slot_count - 1)];
        if (!*slot || (entries[*slot - 1].hash == hash &&
                       bytes_equal(term_of(batch, &entries[*slot - 1]), term)))
            return slot;
    }
}

static bool grow(struct term_batch *batch)
{
    const struct entry *entries = BUF_ITEMS(&batch->entries, struct entry);
    batch->slot_count = MAX(2 * batch->slot_count, (size_t)FIRST_SLOTS);
    if (!(batch->slots = NEW_ARRAY(batch->task, uint32_t, batch->slot_count)))
        return false;
    for (uint32_t i = 0; i < BUF_COUNT(&batch->entries, struct entry); i++)
        *find_slot(batch, term_of(batch, &entries[i]), entries[i].hash) = i + 1;
    return true;
}

static bool add_term(void *context, struct bytes term)
{
    struct term_batch *batch = context;
    size_t count = BUF_COUNT(&batch->entries, struct entry);
    if (2 * count >= batch->slot_count && !grow(batch))
        return false;
    uint32_t hash = checksum_of(term, batch->seed), *slot = find_slot(batch, term, hash);
    if (!*slot) {
        struct entry fresh = {
            .offset = batch->texts.len, .length = (uint32_t)term.len, .hash = hash};
        buf_put(&batch->texts, term);
        BUF_PUSH(&batch->entries, fresh);
        if (task_failed(batch->task))
            return false;
        *slot = (uint32_t)count + 1;
    }

    uint32_t number = *slot - 1;
    struct entry *entry = BUF_ITEMS(&batch->entries, struct entry) + number;
    if (entry->last_row == batch->current.row)
        return true;
    entry->last_row = batch->current.row;
    entry->count++;
    batch->current.term_count++;
    BUF_PUSH(&batch->numbers, number);
    return !batch->numbers.failed;
}

bool term_batch_add(struct term_batch *batch, struct task *scratch,
                    const struct attribute *attribute, struct bytes fragment, uint32_t row)
{
    batch->current = (struct source){row, 0};
    if (!terms_of(scratch, attribute, fragment, add_term, batch))
        return false;
    if (batch->current.term_count)
        BUF_PUSH(&batch->sources, batch->current);
    return !batch->sources.failed;
}

bool term_batch_is_full(const struct term_batch *batch)
{
    return batch->texts.len + batch->entries.len + batch->numbers.len + batch->sources.len >=
           FULL_SIZE;
}

static struct bytes term_numbered(const void *context, uint32_t number)
{
    const struct term_batch *batch = context;
    return term_of(batch, BUF_ITEMS(&batch->entries, struct entry) + number);
}

/* A counting sort, after which each entry's `count` is where its rows end. */
static void place_rows(struct term_batch *batch, const struct keyed *order, uint32_t *ids)
{
    struct entry *entries = BUF_ITEMS(&batch->entries, struct entry);
    for (uint32_t i = 0, start = 0; i < BUF_COUNT(&batch->entries, struct entry); i++) {
        struct entry *entry = &entries[order[i].item];
        start += entry->count;
        entry->count = start - entry->count;
    }
    const uint32_t *number = BUF_ITEMS(&batch->numbers, uint32_t);
    const struct source *sources = BUF_ITEMS(&batch->sources, struct source);
    for (size_t i = 0; i < BUF_COUNT(&batch->sources, struct source); i++)
        for (size_t n = 0; n < sources[i].term_count; n++)
            ids[entries[*number++].count++] = sources[i].row;
}

bool term_batch_drain(struct term_batch *batch,
                      bool (*take)(void *context, struct bytes term, struct rowlist rows),
                      void *context)
{
    struct task *task = batch->task;
    size_t count = BUF_COUNT(&batch->entries, struct entry);
    if (!count || task_failed(task))
        return !task_failed(task);
    struct keyed *order = task_alloc(task, 2 * count, sizeof *order);
    uint32_t *ids = order ? task_alloc(task, batch->numbers.len, 1) : NULL;
    if (!ids)
        return false;
    for (uint32_t i = 0; i < count; i++)
        order[i].item = i;
    radix_sort_bytes(order, order + count, count, term_numbered, batch);
    place_rows(batch, order, ids);

    for (size_t i = 0, start = 0; i < count; i++) {
        const struct entry *entry = BUF_ITEMS(&batch->entries, struct entry) + order[i].item;
        struct rowlist rows = {ids + start, entry->count - start};
        if (!task_may_spend(task, rows.count) || !take(context, term_of(batch, entry), rows))
            return false;
        start = entry->count;
    }
    return true;
}
