/* Answers a predicate by a scan column. In each chunk a point or span is a range of codes. A row is
 * read only where a dictionary has too little of a text, and then decides for all that have it. */
#include "store/data/live.h"
#include "store/query/match.h"
#include "store/query/scan.h"

/* Each point or span takes a pass over each chunk; past this many, reading the rows is quicker. */
enum { MOST_SCANS = 64 };

struct matcher {
    struct row_reader reader;
    struct task *scratch;
    struct chunk chunk;
    struct mask sure, doubtful;
};

bool column_can_match(const struct condition *condition)
{
    const struct predicate *predicate = condition->predicate;
    if (condition->kind != CONDITION_PREDICATE || !path_is_plain(&condition->path) ||
        predicate->form == PREDICATE_KEYWORD || predicate->spellings ||
        predicate->point_count + predicate->span_count > MOST_SCANS)
        return false;
    for (size_t i = 0; i < predicate->span_count; i++)
        if (predicate->spans[i].pieces && predicate->spans[i].low.kind == KIND_NULL)
            return false;
    return true;
}

static void match_numbers(struct matcher *matcher, const struct span *span)
{
    bool has_low = span->low.kind != KIND_NULL, has_high = span->high.kind != KIND_NULL;
    uint64_t low = has_low ? value_key(&span->low) : 0;
    uint64_t high = has_high ? value_key(&span->high) : UINT64_MAX;
    bool past_low = has_low && span->low_open, before_high = has_high && span->high_open;
    if (!(past_low && low == UINT64_MAX) && !(before_high && high == 0))
        chunk_match_keys(&matcher->chunk, low + past_low, high - before_high, &matcher->sure);
}

/* One of the chunk's rows with the lowest code that they have from `from` up to `to`. */
static bool find_row(const struct chunk *chunk, size_t from, size_t to, uint32_t *row)
{
    struct mask rows = {0};
    uint64_t lowest = to;
    chunk_match_codes(chunk, from, to - 1, &rows);
    EACH_SLOT (slot, &rows) {
        *row = chunk_code(chunk, slot) < lowest ? chunk->first_row + (uint32_t)slot : *row;
        lowest = MIN(lowest, chunk_code(chunk, slot));
    }
    return lowest < to;
}

/* Narrows a text's place down to none or the equal one, as far as the chunk's rows go. */
static struct dictionary_place place_of(struct matcher *matcher, struct bytes text)
{
    const struct chunk *chunk = &matcher->chunk;
    struct dictionary_place place = dictionary_find(&chunk->dictionary, text);
    while (!place.is_equal && place.from < place.to) {
        size_t middle = (place.from + place.to) / 2;
        uint32_t row = 0;
        struct bytes other;
        task_rewind(matcher->scratch);
        int order = find_row(chunk, middle, place.to, &row) &&
                            chunk_read_text(&matcher->reader, matcher->scratch, chunk->attribute,
                                            row, &other)
                        ? bytes_compare(text, other)
                        : -1;
        size_t code = chunk_code(chunk, row % CHUNK_ROWS);
        if (order < 0)
            place.to = middle;
        else if (order > 0)
            place.from = code + 1;
        else
            place = (struct dictionary_place){code, code + 1, true};
    }
    return place;
}

static void match_texts(struct matcher *matcher, const struct span *span)
{
    struct dictionary_place low = {0}, high = {.from = CHUNK_ROWS, .to = CHUNK_ROWS};
    if (span->low.kind != KIND_NULL)
        low = place_of(matcher, span->low.text);
    if (span->high.kind != KIND_NULL)
        high = span->low.kind != KIND_NULL && bytes_equal(span->low.text, span->high.text)
                   ? low
                   : place_of(matcher, span->high.text);
    size_t from = span->low_open ? low.to : low.from, to = span->high_open ? high.from : high.to;
    if (from < to)
        chunk_match_codes(&matcher->chunk, from, to - 1,
                          span->pieces ? &matcher->doubtful : &matcher->sure);
}

static void match_chunk(struct matcher *matcher, const struct predicate *predicate)
{
    void (*match)(struct matcher *, const struct span *) =
        attribute_is_text(matcher->chunk.attribute) ? match_texts : match_numbers;
    matcher->sure = matcher->doubtful = (struct mask){0};
    for (size_t i = 0; i < predicate->point_count; i++)
        match(matcher, &(struct span){.low = predicate->points[i], .high = predicate->points[i]});
    for (size_t i = 0; i < predicate->span_count; i++)
        match(matcher, &predicate->spans[i]);
}

/* Adds the chunk's rows that match to `sure`, and those that may to `doubtful`. */
static void decide_chunk(struct matcher *matcher, const struct predicate *predicate,
                         struct rowset_builder *sure, struct rowset_builder *doubtful)
{
    const struct mask *rows = &matcher->chunk.rows;
    if (predicate->form == PREDICATE_NULL) {
        chunk_collect(sure, &matcher->chunk, rows);
        return;
    }
    match_chunk(matcher, predicate);
    for (size_t w = 0; predicate->negated && w < MASK_WORDS; w++)
        matcher->sure.words[w] =
            rows->words[w] & ~(matcher->sure.words[w] | matcher->doubtful.words[w]);
    chunk_collect(sure, &matcher->chunk, &matcher->sure);
    chunk_collect(doubtful, &matcher->chunk, &matcher->doubtful);
}

/* For any predicate that null does not meet. */
static rowset *match_values(struct txn *txn, struct task *task, const struct condition *condition,
                            const rowset *within)
{
    const struct attribute *attribute = condition->path.attribute;
    struct matcher matcher = {row_reader_open(txn, attribute->owner),
                              .scratch = task_scratch(task)};
    struct rowset_builder *sure = rowset_builder_new(task), *doubtful = rowset_builder_new(task);
    rowset *unsealed = NULL;
    struct scan *scan = scan_open_sealed(txn, task, attribute, within, &unsealed);
    if (task_failed(task))
        return NULL;
    while (scan_next(scan, &matcher.chunk))
        decide_chunk(&matcher, condition->predicate, sure, doubtful);
    row_reader_close(&matcher.reader);

    const rowset *unsure = rowset_or(task, rowset_builder_finish(doubtful), unsealed);
    return unsure ? rowset_or(task, rowset_builder_finish(sure),
                              match_rows(txn, task, condition, unsure))
                  : NULL;
}

rowset *match_column(struct txn *txn, struct task *task, const struct condition *condition,
                     const rowset *within)
{
    if (condition->predicate->form != PREDICATE_NULL || condition->predicate->negated)
        return match_values(txn, task, condition, within);
    struct predicate not_null = *condition->predicate;
    struct condition opposite = *condition;
    not_null.negated = true;
    opposite.predicate = &not_null;
    return rowset_except(task,
                         within ? within : live_rows(txn, task, condition->path.attribute->owner),
                         match_values(txn, task, &opposite, within));
}
