/* A radix sort from the front. In a run of texts that tie so far, each gets a key of where it parts
 * from one of them, the pivot, and of its next six bytes from there. So one pass gets past all that
 * most of the run shares, whatever a few others look like. What still ties becomes a run in turn.
 */
#include "core/query/text_sort.h"

#include "core/base/buf.h"
#include "core/base/word.h"

enum { STEP = 6, GOES_ON = STEP + 1, LONGEST_SKIP = 127, READ_AHEAD = 16 };

struct run {
    uint32_t start, count;
    size_t depth;
};

struct sorter {
    const struct text_sort *sort;
    struct task *task;
    struct keyed *items, *spare;
    bool *differs; /* from the item before it */
    struct buf runs;
};

static struct bytes text_from(const struct sorter *sorter, struct keyed item, size_t depth)
{
    const struct sort_text *text = &sorter->sort->texts[item.item];
    return (struct bytes){text->ptr + depth, text->len - depth};
}

static bool complete_all(const struct sorter *sorter, const struct keyed *items, size_t count)
{
    const struct text_sort *sort = sorter->sort;
    for (size_t i = 0; i < count; i++)
        if (sort->texts[items[i].item].len == sort->cut_length &&
            !sort->complete(sort->context, &sort->texts[items[i].item]))
            return false;
    return true;
}

/* Below the pivot, texts that part from it sooner are lower; above it, they are higher. The last
 * byte of the key is how many are left, which tells a zero from the end. */
static uint64_t key_of(struct bytes text, struct bytes pivot, size_t most_skipped)
{
    size_t shared = bytes_common(text, bytes_slice(pivot, 0, MIN(pivot.len, most_skipped)));
    struct bytes rest = bytes_from(text, shared);
    bool is_above = shared < most_skipped && rest.len &&
                    (shared == pivot.len || (uint8_t)rest.ptr[0] > (uint8_t)pivot.ptr[shared]);
    uint64_t place = is_above ? 2 * LONGEST_SKIP - shared : shared;
    return place << 56 | __builtin_bswap64(word_of(rest)) >> 16 << 8 |
           MIN(rest.len, (size_t)GOES_ON);
}

static size_t skipped_by(uint64_t key)
{
    return MIN(key >> 56, 2 * LONGEST_SKIP - (key >> 56));
}

static void set_keys(const struct sorter *sorter, struct keyed *items, struct run run,
                     size_t most_skipped)
{
    for (size_t i = 0; i < MIN(run.count, (size_t)READ_AHEAD); i++)
        __builtin_prefetch(text_from(sorter, items[i], run.depth).ptr);
    struct bytes pivot = text_from(sorter, items[run.count / 2], run.depth);
    for (size_t i = 0, last = run.count - 1; i <= last; i++) {
        __builtin_prefetch(&sorter->sort->texts[items[MIN(i + 2 * READ_AHEAD, last)].item]);
        __builtin_prefetch(text_from(sorter, items[MIN(i + READ_AHEAD, last)], run.depth).ptr);
        items[i].key = key_of(text_from(sorter, items[i], run.depth), pivot, most_skipped);
    }
}

static bool sort_run(struct sorter *sorter, struct run run)
{
    struct keyed *items = sorter->items + run.start;
    size_t most_skipped = LONGEST_SKIP, cut_length = sorter->sort->cut_length;
    /* No key may reach the end of a text that is cut. */
    if (run.depth + STEP < cut_length)
        most_skipped = MIN(most_skipped, cut_length - run.depth - GOES_ON);
    else if (run.depth < cut_length && !complete_all(sorter, items, run.count))
        return false;
    set_keys(sorter, items, run, most_skipped);
    radix_sort(items, sorter->spare, run.count);

    for (size_t at = 0, end; at < run.count; at = end) {
        end = radix_run_end(items, run.count, at);
        sorter->differs[run.start + at] = true;
        struct run tied = {(uint32_t)(run.start + at), (uint32_t)(end - at),
                           run.depth + skipped_by(items[at].key) + STEP};
        if (tied.count > 1 && (items[at].key & 0xFF) == GOES_ON)
            BUF_PUSH(&sorter->runs, tied);
    }
    return !sorter->runs.failed && task_may_spend(sorter->task, run.count * (size_t)LONGEST_SKIP);
}

struct keyed *text_sort(struct task *task, const struct text_sort *sort)
{
    struct sorter sorter = {.sort = sort,
                            .task = task,
                            .items = task_alloc(task, sort->count, sizeof(struct keyed)),
                            .spare = task_alloc(task, sort->count, sizeof(struct keyed)),
                            .differs = NEW_ARRAY(task, bool, sort->count),
                            .runs = buf_make(task)};
    if (!sorter.items || !sorter.spare || !sorter.differs)
        return NULL;
    for (uint32_t i = 0; i < sort->count; i++)
        sorter.items[i].item = i;

    struct run all = {.count = (uint32_t)sort->count};
    if (all.count > 1)
        BUF_PUSH(&sorter.runs, all);
    while (sorter.runs.len) {
        sorter.runs.len -= sizeof all;
        if (!sort_run(&sorter, BUF_ITEMS(&sorter.runs, struct run)[sorter.runs.len / sizeof all]))
            return NULL;
    }
    for (size_t i = 0, rank = 0; i < sort->count; i++)
        sorter.items[i].key = rank += i && sorter.differs[i];
    return sorter.runs.failed ? NULL : sorter.items;
}
