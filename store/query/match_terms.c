/* Answers a condition from a keyword index, or from the index of an object. */
#include "core/value/text.h"
#include "store/data/counters.h"
#include "store/data/postings.h"
#include "store/data/term.h"
#include "store/query/match.h"

/* Costs, in index entries walked. */
enum { SEEK_COST = 16, BLOCK_COST = 2, IDS_PER_ENTRY = 8 };

/* More words of a keyword would hardly narrow it further. */
enum { MOST_WORDS = 8 };

struct search {
    struct txn *txn;
    struct task *task;
    struct cursor *cursor;
    uint32_t last_row;
    size_t cost, budget;
    bool exact; /* all that was found so far is sure to match */
};

/* The rows of several terms: a list while they are few, and then a bit for each row. */
struct finds {
    struct buf ids;
    uint64_t *words;
};

static size_t word_count(const struct search *search)
{
    return search->last_row / 64 + 1;
}

static void mark(uint64_t *words, const uint32_t *ids, size_t count)
{
    for (size_t i = 0; i < count; i++)
        words[ids[i] / 64] |= UINT64_C(1) << ids[i] % 64;
}

static bool add_block(struct search *search, struct finds *finds, const struct posting_block *block)
{
    if (block->ids[block->count - 1] > search->last_row)
        return txn_damaged(search->txn, "a keyword or object index lists a row that never was");
    if (finds->words) {
        mark(finds->words, block->ids, block->count);
        return true;
    }
    buf_append(&finds->ids, block->ids, block->count * sizeof *block->ids);
    struct rowlist list = rowlist_of_buf(&finds->ids);
    if (list.count > word_count(search) &&
        (finds->words = NEW_ARRAY(search->task, uint64_t, word_count(search))))
        mark(finds->words, list.ids, list.count);
    return !task_failed(search->task);
}

static rowset *finish(const struct search *search, const struct finds *finds)
{
    if (!finds->words)
        return rowset_of_list(search->task, rowlist_of_buf(&finds->ids));
    struct rowset_builder *builder = rowset_builder_new(search->task);
    if (!builder)
        return NULL;
    rowset_builder_add(builder, 0, finds->words, word_count(search));
    return rowset_builder_finish(builder);
}

static bool may_spend(struct search *search, size_t cost)
{
    search->cost += cost;
    return search->cost <= search->budget && task_may_spend(search->task, cost);
}

/* `to` is not part of the range. */
static bool add_range(struct search *search, struct finds *finds, const struct key *from,
                      const struct key *to)
{
    struct cursor *cursor = search->cursor;
    struct posting_block block;
    if (!may_spend(search, SEEK_COST))
        return false;
    for (bool more = cursor_seek(cursor, key_bytes(from));
         more && bytes_compare(cursor->key, key_bytes(to)) < 0; more = cursor_next(cursor))
        if (!postings_read(search->txn, cursor, &block) || !add_block(search, finds, &block) ||
            !may_spend(search, BLOCK_COST + block.count / IDS_PER_ENTRY))
            return false;
    return !task_failed(search->task);
}

static bool add_value(struct search *search, struct finds *finds, struct key from,
                      const struct value *value)
{
    search->exact &= term_add_value(&from, value);
    struct key to = from;
    key_skip_prefix(&to);
    return add_range(search, finds, &from, &to);
}

/* Returns whether the bound leaves out the terms that equal it. One that was cut cannot. */
static bool add_bound(struct search *search, struct key *key, const struct value *bound, bool open)
{
    if (bound->kind == KIND_NULL)
        return false;
    bool whole = term_add_value(key, bound);
    key->len -= whole ? 0 : 1 + TERM_HASH_SIZE;
    search->exact &= whole;
    return open && whole;
}

static bool add_span(struct search *search, struct finds *finds, struct key from,
                     const struct span *span)
{
    term_add_kind(&from, span->kind);
    struct key to = from;
    search->exact &= !span->pieces;
    if (add_bound(search, &from, &span->low, span->low_open))
        key_skip_prefix(&from);
    if (!add_bound(search, &to, &span->high, span->high_open))
        key_skip_prefix(&to);
    return add_range(search, finds, &from, &to);
}

static rowset *find_values(struct search *search, const struct key *path,
                           const struct predicate *predicate)
{
    struct finds finds = {.ids = buf_make(search->task)};
    for (size_t i = 0; i < predicate->point_count; i++) {
        struct key start = *path;
        term_add_kind(&start, predicate->points[i].kind);
        if (!add_value(search, &finds, start, &predicate->points[i]))
            return NULL;
    }
    for (size_t i = 0; i < predicate->span_count; i++)
        if (!add_span(search, &finds, *path, &predicate->spans[i]))
            return NULL;
    return finish(search, &finds);
}

/* A text that holds a keyword holds each word of it, though perhaps not side by side. */
static rowset *find_keyword(struct search *search, const struct key *start, struct bytes keyword)
{
    rowset *found = NULL;
    struct value word = {.kind = KIND_TEXT};
    struct bytes rest = keyword;
    for (size_t n = 0; n < MOST_WORDS && text_next_word(&rest, &word.text); n++) {
        struct finds finds = {.ids = buf_make(search->task)};
        rowset *more = add_value(search, &finds, *start, &word) ? finish(search, &finds) : NULL;
        search->exact &= word.text.len == keyword.len;
        if (!(found = n ? rowset_and(search->task, found, more) : more))
            return NULL;
    }
    return found;
}

static bool has_terms(const struct predicate *predicate)
{
    struct bytes rest = predicate->keyword, word;
    if (predicate->negated)
        return false;
    if (predicate->type != TYPE_OBJECT)
        return predicate->form == PREDICATE_KEYWORD && text_next_word(&rest, &word);
    for (size_t i = 0; i < predicate->span_count; i++)
        if (predicate->spans[i].pieces && predicate->spans[i].low.kind == KIND_NULL)
            return false;
    return predicate->form == PREDICATE_VALUES;
}

/* `path` leads to the element that the condition speaks of, or is that of the attribute. */
static bool can_narrow(struct key path, const struct condition *condition)
{
    if (condition->kind == CONDITION_AND || condition->kind == CONDITION_OR) {
        bool decisive = condition->kind == CONDITION_AND;
        EACH_CHILD (child, condition)
            if (can_narrow(path, child) == decisive)
                return decisive;
        return !decisive;
    }
    return term_add_path(&path, &condition->path) &&
           (condition->kind == CONDITION_EACH ? can_narrow(path, condition->first)
                                              : has_terms(condition->predicate));
}

static rowset *find(struct search *search, struct key path, const struct condition *condition);

/* The index does not know which element has a term, so for an AND it only narrows. */
static rowset *find_children(struct search *search, const struct key *path,
                             const struct condition *parent)
{
    struct task *task = search->task;
    rowset *found = NULL;
    search->exact &= parent->kind == CONDITION_OR;
    if (!(search->task = task_scratch(task)))
        return NULL;
    EACH_CHILD (child, parent) {
        if (!can_narrow(*path, child))
            continue;
        const rowset *more = find(search, *path, child);
        if (!more || (!found && !(found = rowset_adopt(task, roaring_bitmap_copy(more)))))
            return NULL;
        ROWSET_CHANGE(parent->kind == CONDITION_OR ? roaring_bitmap_or_inplace(found, more)
                                                   : roaring_bitmap_and_inplace(found, more));
        task_rewind(search->task);
    }
    search->task = task;
    return found;
}

static rowset *find(struct search *search, struct key path, const struct condition *condition)
{
    if (condition->kind == CONDITION_AND || condition->kind == CONDITION_OR)
        return find_children(search, &path, condition);
    term_add_path(&path, &condition->path);
    if (condition->kind == CONDITION_EACH)
        return find(search, path, condition->first);
    return condition->predicate->form == PREDICATE_KEYWORD
               ? find_keyword(search, &path, condition->predicate->keyword)
               : find_values(search, &path, condition->predicate);
}

bool terms_can_match(const struct condition *condition)
{
    struct key start;
    if (!condition->path.attribute->has_terms)
        return false;
    term_start(&start, condition->path.attribute);
    return can_narrow(start, condition);
}

rowset *match_terms(struct txn *txn, struct task *task, const struct condition *condition,
                    const rowset *within, size_t budget)
{
    const struct attribute *attribute = condition->path.attribute;
    struct search search = {.txn = txn,
                            .task = task,
                            .cursor = cursor_open(txn, TABLE_INDEXES),
                            .last_row = counters_get(txn, attribute->owner).last_row,
                            .budget = budget,
                            .exact = true};
    struct key start;
    term_start(&start, attribute);
    rowset *found = find(&search, start, condition);
    cursor_close(search.cursor);
    found = within ? rowset_and(task, found, within) : found;
    return found && !search.exact ? match_rows(txn, task, condition, found) : found;
}
