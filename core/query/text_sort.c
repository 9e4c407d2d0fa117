/* A radix sort from the front. A run of texts that tie so far is sorted by its next seven bytes,
 * and what still ties becomes a run in turn. If that is all of it, it skips all that it shares. */
#include "core/query/text_sort.h"

#include "core/base/buf.h"
#include "core/base/word.h"

enum { STEP = 7, GOES_ON = STEP + 1, READ_AHEAD = 16 };

struct run {
    uint32_t start, count;
    size_t depth;
    bool was_alike; /* in all of the seven bytes before */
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

static size_t shared_length(const struct sorter *sorter, const struct keyed *items, struct run run)
{
    struct bytes shared = text_from(sorter, items[0], run.depth);
    for (size_t i = 1; i < run.count && shared.len; i++)
        shared.len = bytes_common(shared, text_from(sorter, items[i], run.depth));
    return shared.len;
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

/* Seven bytes, and then how many there are, which tells a zero from the end. */
static void set_keys(const struct sorter *sorter, struct keyed *items, size_t count, size_t depth)
{
    for (size_t i = 0; i < MIN(count, (size_t)READ_AHEAD); i++)
        __builtin_prefetch(text_from(sorter, items[i], depth).ptr);
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&sorter->sort->texts[items[MIN(i + 2 * READ_AHEAD, count - 1)].item]);
        __builtin_prefetch(text_from(sorter, items[MIN(i + READ_AHEAD, count - 1)], depth).ptr);
        struct bytes rest = text_from(sorter, items[i], depth);
        items[i].key =
            (__builtin_bswap64(word_of(rest)) & ~UINT64_C(0xFF)) | MIN(rest.len, (size_t)GOES_ON);
    }
}

static bool sort_run(struct sorter *sorter, struct run run)
{
    struct keyed *items = sorter->items + run.start;
    size_t depth = run.depth + (run.was_alike ? shared_length(sorter, items, run) : 0);
    size_t cut_length = sorter->sort->cut_length;
    if (run.depth <= cut_length && depth + STEP >= cut_length && sorter->sort->complete &&
        !complete_all(sorter, items, run.count))
        return false;
    set_keys(sorter, items, run.count, depth);
    radix_sort(items, sorter->spare, run.count);

    for (size_t at = 0, end; at < run.count; at = end) {
        end = radix_run_end(items, run.count, at);
        sorter->differs[run.start + at] = true;
        struct run tied = {(uint32_t)(run.start + at), (uint32_t)(end - at), depth + STEP,
                           end - at == run.count};
        if (tied.count > 1 && (items[at].key & 0xFF) == GOES_ON)
            BUF_PUSH(&sorter->runs, tied);
    }
    return !sorter->runs.failed &&
           task_may_spend(sorter->task, run.count * (depth - run.depth + STEP));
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
