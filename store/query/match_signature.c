/* Narrows a search for values of an object's property by the signatures in its scan column. */
#include "store/data/signature.h"
#include "store/query/match.h"
#include "store/query/scan.h"

/* With more, too many objects would pass by chance. */
enum { MOST_POINTS = 16 };

/* Of each value that is asked for. Returns how many, or 0 if they would not narrow the search. */
static size_t wanted_signatures(const struct condition *condition, uint64_t *signatures)
{
    const struct predicate *predicate = condition->predicate;
    if (condition->kind != CONDITION_PREDICATE || predicate->type != TYPE_OBJECT ||
        predicate->form != PREDICATE_VALUES || predicate->negated || predicate->span_count ||
        predicate->point_count > MOST_POINTS)
        return 0;
    struct key path;
    term_start(&path, condition->path.attribute);
    if (!term_add_path(&path, &condition->path))
        return 0;
    for (size_t i = 0; i < predicate->point_count; i++) {
        struct key term = path;
        term_add_kind(&term, predicate->points[i].kind);
        term_add_value(&term, &predicate->points[i]);
        signatures[i] = signature_of_term(key_bytes(&term));
    }
    return predicate->point_count;
}

static void match_chunk(const struct chunk *chunk, uint64_t wanted, struct mask *found)
{
    for (size_t w = 0; w < MASK_WORDS; w++) {
        uint64_t word = 0;
        for (size_t bit = 0; bit < 64; bit++)
            word |= (uint64_t)((chunk_key(chunk, 64 * w + bit) & wanted) == wanted) << bit;
        found->words[w] |= word & chunk->rows.words[w];
    }
}

const rowset *match_signatures(struct txn *txn, struct task *task,
                               const struct condition *condition, const rowset *within)
{
    uint64_t signatures[MOST_POINTS];
    size_t count = wanted_signatures(condition, signatures);
    struct rowset_builder *builder = count ? rowset_builder_new(task) : NULL;
    if (!builder)
        return within;
    struct chunk chunk;
    rowset *unsealed = NULL;
    struct scan *scan = scan_open_sealed(txn, task, condition->path.attribute, within, &unsealed);
    while (scan_next(scan, &chunk)) {
        struct mask found = {0};
        for (size_t i = 0; i < count; i++)
            match_chunk(&chunk, signatures[i], &found);
        chunk_collect(builder, &chunk, &found);
    }
    return rowset_or(task, rowset_builder_finish(builder), unsealed);
}
