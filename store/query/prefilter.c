#include "store/query/prefilter.h"

#include "core/value/text.h"

enum { BATCH_SIZE = 2048, SEPARATOR = '\n' /* is in no fragment */ };

struct prefilter {
    const struct attribute *attribute;
    struct bytes needle;
    rowset *passed;

    size_t size, count;
    uint32_t ids[BATCH_SIZE];
    char fragments[BATCH_SIZE], folded[BATCH_SIZE];
};

/* Text that every match holds. */
static struct bytes needle_of(const struct predicate *predicate)
{
    if (predicate->form == PREDICATE_KEYWORD)
        return predicate->keyword;
    struct bytes longest = NO_BYTES;
    if (predicate->span_count == 1 && !predicate->point_count)
        for (size_t i = 0; i < predicate->spans->piece_count; i++)
            longest = predicate->spans->pieces[i].len > longest.len ? predicate->spans->pieces[i]
                                                                    : longest;
    return longest;
}

/* Fragments are searched as stored, with their escapes. */
static bool is_stored_plainly(struct bytes text)
{
    for (size_t i = 0; i < text.len; i++)
        if ((unsigned char)text.ptr[i] < ' ' || text.ptr[i] == '"' || text.ptr[i] == '\\')
            return false;
    return true;
}

struct prefilter *prefilter_open(struct task *task, const struct condition *condition)
{
    const struct predicate *predicate = condition->predicate;
    if (!predicate || predicate->type != TYPE_STRING || predicate->negated ||
        !path_is_plain(&condition->path))
        return NULL;
    struct bytes needle = needle_of(predicate);
    struct prefilter *prefilter =
        needle.len && is_stored_plainly(needle) ? NEW(task, struct prefilter) : NULL;
    if (!prefilter || !(prefilter->passed = rowset_new(task)))
        return NULL;
    prefilter->attribute = condition->path.attribute;
    prefilter->needle = needle;
    return prefilter;
}

static size_t count_separators(const char *at, const char *end)
{
    enum { BLOCK = 32 }; /* a loop of a fixed length gets vectorised */
    size_t count = 0;
    for (; end - at >= BLOCK; at += BLOCK) {
        unsigned char in_block = 0;
        for (size_t i = 0; i < BLOCK; i++)
            in_block = (unsigned char)(in_block + (at[i] == SEPARATOR));
        count += in_block;
    }
    for (; at < end; at++)
        count += *at == SEPARATOR;
    return count;
}

static void pass_hits(struct prefilter *prefilter, struct bytes text)
{
    const char *at = text.ptr, *end = text.ptr + text.len, *hit;
    for (size_t line = 0;
         (hit = memmem(at, (size_t)(end - at), prefilter->needle.ptr, prefilter->needle.len));) {
        line += count_separators(at, hit);
        rowset_add(prefilter->passed, prefilter->ids[MIN(line, prefilter->count - 1)]);
        at = rawmemchr(hit, SEPARATOR);
    }
}

static void flush(struct prefilter *prefilter)
{
    struct bytes folded;
    if (text_fold_simply((struct bytes){prefilter->fragments, prefilter->size}, prefilter->folded,
                         &folded))
        pass_hits(prefilter, folded);
    else
        for (size_t i = 0; i < prefilter->count; i++)
            rowset_add(prefilter->passed, prefilter->ids[i]);
    prefilter->size = prefilter->count = 0;
}

void prefilter_add(struct prefilter *prefilter, const struct row *row)
{
    struct bytes fragment = row_value(row, prefilter->attribute);
    if (fragment.len > BATCH_SIZE) {
        rowset_add(prefilter->passed, row->id);
    } else if (fragment.len > 2) {
        if (prefilter->size + fragment.len > BATCH_SIZE)
            flush(prefilter);
        /* GCC turns a memcpy of a bounded size into "rep movs", which is slow to start. */
        memmove(prefilter->fragments + prefilter->size, fragment.ptr + 1, fragment.len - 2);
        prefilter->size += fragment.len - 1;
        prefilter->fragments[prefilter->size - 1] = SEPARATOR;
        prefilter->ids[prefilter->count++] = row->id;
    }
}

rowset *prefilter_finish(struct prefilter *prefilter)
{
    flush(prefilter);
    return prefilter->passed;
}
